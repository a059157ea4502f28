#include "proof/sphere.hpp"

#include "linalg/cholesky.hpp"

namespace spherebound {

bool Sphere::factorize(const IntegerForm& form, std::span<const double> shifts,
                       std::span<const int> order) {
  const int n = form.size();
  form_ = &form;
  order_.assign(order.begin(), order.end());
  order_.push_back(n);
  shifts_.assign(n + 1, 0);
  reach_.assign(n + 1, 1);
  for (int k = 0; k < n; ++k) {
    reach_[k] = form.reach[order_[k]];
    shifts_[k] = std::max(shifts[order_[k]], 0.0);
  }
  const auto entry = [&](int k, int j) {
    return form.h[order_[k]][order_[j]] + (k == j ? shifts_[k] : 0);
  };
  upper_.set_zero(n, padded(n + 1));
  for (int k = 0; k < n; ++k) {
    for (int j = k; j <= n; ++j) upper_[k][j] = entry(k, j);
  }
  if (!cholesky({}, upper_.view())) return false;
  // The residual of the factor joins the margin, so the factorisation is not trusted either.
  double residual = 0, size = std::abs(form.constant);
  floor_ = form.constant;
  for (int k = 0; k <= n; ++k) {
    double length = 0;
    for (int j = k; j <= n; ++j) {
      double rest = entry(k, j);
      for (int r = 0; r <= std::min(k, n - 1); ++r) rest -= upper_[r][k] * upper_[r][j];
      if (k == n) floor_ += rest;
      if (k < n) residual += 2 * std::abs(rest) * reach_[k] * reach_[j];
      if (k < n) length += std::abs(upper_[k][j]) * reach_[j];
    }
    floor_ -= shifts_[k] * reach_[k] * reach_[k];
    size += length * length + shifts_[k] * reach_[k] * reach_[k];
  }
  // The last term covers the rounding of this residual, and that of the enumeration.
  margin_ = form.error + form.constant_error + 2 * residual + 8 * kEpsilon * (n + 4) * size;
  return std::isfinite(margin_ + floor_);
}

void Sphere::set_limits() {
  level_ = collector_->level();
  const int n = form_->size();
  const double most = std::min(radius_, bound() - level_);
  // The first few sums scatter too widely to go by their mean.
  for (int k = 0; k < n; ++k) limits_[k] = most * std::min(slope_ * (n - k + 4) / n, 1.0);
  limits_[0] = most;
}

// The integers above k are set, and their terms add up to `sum`.
void Sphere::descend(int k, double sum) {
  const double* const row = upper_[k];
  double* const sums = sums_[k];
  for (int j = stale_[k]; j > k; --j) sums[j] = sums[j + 1] + row[j] * u_[j];
  if (k > 0) stale_[k - 1] = std::max(stale_[k - 1], stale_[k]);
  stale_[k] = k;
  const double reach = reach_[k], rest = sums[k + 1];
  const double width = std::sqrt(std::max(limits_[k] - sum, 0.0));
  const double lowest = std::max((-rest - width) / row[k], -reach);
  for (double u = 2 * std::ceil((lowest + reach) / 2) - reach; u <= reach; u += 2) {
    const double length = rest + row[k] * u;
    if (length > width) break;
    if (++work_ % (1 << 16) == 0) context_->check_interrupt();
    const double next = sum + length * length + shifts_[k] * (reach - u) * (reach + u);
    if (next > limits_[k]) continue;
    u_[k] = u;
    if (k > 0) {
      stale_[k - 1] = std::max(stale_[k - 1], k);
      descend(k - 1, next);
      continue;
    }
    Vector point(u_.size());
    for (std::size_t j = 0; j < u_.size(); ++j) point[order_[j]] = u_[j];
    collector_->offer(form_->write(point));
    context_->check_interrupt();
    set_limits();
  }
}

double Sphere::enumerate(const Context& context, const Collector& collector, double radius,
                         double slope) {
  const int n = form_->size();
  context_ = &context;
  collector_ = &collector;
  radius_ = radius;
  slope_ = slope;
  work_ = 0;
  u_.assign(n + 1, 1);
  limits_.resize(n);
  sums_.set_zero(n, n + 2);
  stale_.assign(n, n);
  set_limits();
  descend(n - 1, 0);
  return slope < kInfinity ? kInfinity : std::max(level_, add_up(bound(), -radius));
}

}  // namespace spherebound
