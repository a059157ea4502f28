#include "heuristics/local_search.hpp"

#include <numeric>

namespace spherebound {

void round_factor(const Matrix<double>& factor, Random& random, Spins& x) {
  Vector direction(factor.stride());
  for (double& entry : direction) entry = random.normal();
  x.resize(factor.rows());
  for (int i = 0; i < factor.rows(); ++i) {
    x[i] = rows::dot(factor[i], direction.data(), factor.stride()) < 0 ? -1 : 1;
  }
}

void LocalSearch::prepare(const Symmetric& q, const Constraints& constraints) {
  q_ = &q;
  std::vector<int> rows(constraints.size());
  std::iota(rows.begin(), rows.end(), 0);
  penalties_.prepare(q, constraints, rows);
}

void LocalSearch::flip(int i) {
  x_[i] = -x_[i];
  if (q_->is_dense) {
    rows::add_scaled(field_.data(), 2 * x_[i], q_->dense[i], q_->dense.stride());
  } else {
    q_->for_row(i, [&](int j, double value) { field_[j] += 2 * x_[i] * value; });
  }
  penalties_.flipped(x_, i);
}

void LocalSearch::start(const Spins& x) {
  const int n = q_->order;
  x_.assign(x.begin(), x.end());
  x_.resize(padded(n), 0);
  field_.assign(padded(n), 0);
  multiply(*q_, x_, field_);
  penalties_.start(x_);
  best_.clear();
  best_value_ = -kInfinity;
  keep_if_best(as_vector(x_).dot(as_vector(field_)));
}

// It also adapts the penalties.
void LocalSearch::keep_if_best(double value) {
  if (!penalties_.adapt() || !(value > best_value_)) return;
  best_value_ = value;
  best_.assign(x_.begin(), x_.begin() + q_->order);
}

// The temperature falls to 0 in the first half. In the second, the penalties rise until they are
// met.
void LocalSearch::pass(const Context& context, double progress, Random& random) {
  constexpr double kFirstTemperature = 0.3;
  const int n = q_->order;
  const double temperature =
      kFirstTemperature * penalties_.unit() * std::max(1 - 2 * progress, 0.0);
  for (int i = random.below(n), count = 0; count < n; ++count, i = i + 1 < n ? i + 1 : 0) {
    if (count % 4096 == 0) context.check_interrupt();
    const double gain = -4 * x_[i] * field_[i] - penalties_.change(x_, i);
    if (gain >= temperature * std::log(std::abs(random.symmetric()) + 1e-9)) flip(i);
  }
  keep_if_best(as_vector(x_).dot(as_vector(field_)));
}

// The best flip that is not tabu. Without constraints, one that gains more than `record` is not.
int LocalSearch::choose_flip(int step, double record, Random& random) {
  const int n = q_->order;
  const int start = random.below(n);
  const double now = step;
  if (!penalties_.empty()) record = kInfinity;
  gains_.resize(n);
  for (int i = 0; i < n; ++i) {
    const double gain = -4 * x_[i] * field_[i];
    gains_[i] = ((free_from_[i] > now) & (gain <= record)) ? -kInfinity : gain;
  }
  for (int i = 0; i < n && !penalties_.empty(); ++i) {
    if (free_from_[i] <= now) gains_[i] -= penalties_.change(x_, i);
  }
  const double most = as_vector(gains_).maxCoeff();
  auto at = std::find(gains_.begin() + start, gains_.end(), most);
  if (at == gains_.end()) at = std::find(gains_.begin(), gains_.begin() + start, most);
  return static_cast<int>(at - gains_.begin());
}

double LocalSearch::improve(const Context& context, Spins& x, int flips, Random& random) {
  const int n = q_->order;
  start(x);
  if (q_->is_dense) {
    double value = as_vector(x_).dot(as_vector(field_));
    free_from_.assign(n, 0);
    const int poll_period = 1 + static_cast<int>(1e6 / flip_work());
    for (int step = 0; step < flips; ++step) {
      if (step % poll_period == poll_period - 1) context.check_interrupt();
      const int chosen = choose_flip(step, best_value_ + 1e-12 * penalties_.unit() - value, random);
      value -= 4 * x_[chosen] * field_[chosen];
      flip(chosen);
      free_from_[chosen] = step + 2 + n / 50 + random.below(std::min(10, 1 + n / 3));
      keep_if_best(value);
    }
  } else {
    const double pass_work = static_cast<double>(q_->values.size()) + penalties_.links() + n;
    const int passes = std::min(flips, static_cast<int>(std::clamp(2e7 / pass_work, 10.0, 200.0)));
    for (int count = 0; count < passes; ++count) pass(context, 1.0 * count / passes, random);
  }
  if (!best_.empty()) x = best_;
  return best_value_;
}

}  // namespace spherebound
