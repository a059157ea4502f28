#include "heuristics/local_search.hpp"

#include <numeric>

namespace spherebound {

void round_factor(const Matrix<double>& factor, Random& random, Spins& x) {
  Vector direction(factor.stride());
  for (double& entry : direction) entry = random.normal();
  x.resize(factor.rows());
  for (int i = 0; i < factor.rows(); ++i) {
    x[i] = simd::dot(factor[i], direction.data(), factor.stride()) < 0 ? -1 : 1;
  }
}

void LocalSearch::prepare(const Symmetric& q, const Constraints& constraints) {
  q_ = &q;
  constraints_ = &constraints;
  const double norm = as_vector(q.stored()).norm();
  unit_ = norm > 0 ? 4 * norm / std::sqrt(q.order) : 1;
  starts_.assign(q.order + 2, 0);
  for (const Term& term : constraints.terms) {
    ++starts_[term.i + 2];
    ++starts_[term.j + 2];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  links_.resize(2 * constraints.terms.size());
  for (int k = 0; k < constraints.size(); ++k) {
    for (const Term& term : constraints.terms_of(constraints.rows[k])) {
      links_[starts_[term.i + 1]++] = {k, term.j, term.value};
      links_[starts_[term.j + 1]++] = {k, term.i, term.value};
    }
  }
}

// The allowance covers the drift of `values_`. The caller checks a point exactly.
double LocalSearch::miss(int k, double value) const {
  const Constraints::Row& row = constraints_->rows[k];
  return std::max((row.equality ? std::abs(value) : -value) - row.error - 1e-13, 0.0);
}

double LocalSearch::penalty_change(int i) const {
  double change = 0;
  for (int at = starts_[i]; at < starts_[i + 1];) {
    const int k = links_[at].constraint;
    double sum = 0;
    for (; at < starts_[i + 1] && links_[at].constraint == k; ++at)
      sum += links_[at].value * x_[links_[at].other];
    change += weights_[k] * (miss(k, values_[k] - 2 * x_[i] * sum) - miss(k, values_[k]));
  }
  return change;
}

void LocalSearch::flip(int i) {
  x_[i] = -x_[i];
  simd::add_scaled(field_.data(), 2 * x_[i], q_->dense[i], q_->dense.stride());
  for (int at = starts_[i]; at < starts_[i + 1]; ++at) {
    values_[links_[at].constraint] += 2 * x_[i] * links_[at].value * x_[links_[at].other];
  }
}

double LocalSearch::improve(const Context& context, Spins& x, int flips, Random& random) {
  // A missed constraint's weight grows by this in each step, and all shrink at a feasible point.
  constexpr double kRaise = 1.3;
  constexpr double kEase = 0.9;
  const int n = q_->order;
  const int m = constraints_->size();
  x_.assign(x.begin(), x.end());
  x_.resize(padded(n), 0);
  field_.assign(padded(n), 0);
  multiply(*q_, x_, field_);
  double value = as_vector(x_).dot(as_vector(field_));
  values_.resize(m);
  weights_.resize(m);
  for (int k = 0; k < m; ++k) {
    const Constraints::Row& row = constraints_->rows[k];
    values_[k] = row.constant;
    for (const Term& term : constraints_->terms_of(row))
      values_[k] += term.value * x_[term.i] * x_[term.j];
    weights_[k] = unit_ * std::sqrt(1.0 + row.end - row.begin) / (4 * row.norm);
  }
  free_from_.assign(n, 0);

  double best = -kInfinity;
  const int poll_period = 1 + static_cast<int>(1e6 / flip_work());
  for (int step = 0;; ++step) {
    bool feasible = true;
    for (int k = 0; k < m; ++k) {
      if (miss(k, values_[k]) == 0) continue;
      feasible = false;
      weights_[k] = std::min(kRaise * weights_[k], 1e20);
    }
    if (feasible && m > 0)
      as_vector(weights_) = (kEase * as_vector(weights_)).cwiseMax(1e-3 * unit_);
    if (feasible && value > best) {
      best = value;
      for (int i = 0; i < n; ++i) x[i] = static_cast<std::int8_t>(x_[i]);
    }
    if (step == flips) return best;
    if (step % poll_period == poll_period - 1) context.check_interrupt();

    int chosen = random.below(n);
    double most = -kInfinity;
    for (int i = chosen, count = 0; count < n; ++count, i = i + 1 < n ? i + 1 : 0) {
      double gain = -4 * x_[i] * field_[i];
      const bool tabu = free_from_[i] > step;
      if (tabu && (m > 0 || value + gain <= best + 1e-12 * unit_)) continue;
      if (m > 0) gain -= penalty_change(i);
      if (gain > most) {
        most = gain;
        chosen = i;
      }
    }
    value -= 4 * x_[chosen] * field_[chosen];
    flip(chosen);
    free_from_[chosen] = step + 2 + n / 50 + random.below(std::min(10, 1 + n / 3));
  }
}

}  // namespace spherebound
