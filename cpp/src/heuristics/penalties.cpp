#include "heuristics/penalties.hpp"

#include <numeric>

namespace spherebound {

void Penalties::prepare(const Symmetric& q, const Constraints& constraints,
                        std::span<const int> rows) {
  constraints_ = &constraints;
  const double norm = as_vector(q.stored()).norm();
  unit_ = norm > 0 ? 4 * norm / std::sqrt(q.order) : 1;
  rows_.clear();
  starts_.assign(q.order + 2, 0);
  for (const int k : rows) {
    for (const Term& term : constraints.terms_of(rows_.emplace_back(constraints.rows[k]))) {
      ++starts_[term.i + 2];
      ++starts_[term.j + 2];
    }
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  links_.resize(starts_.back());
  is_linear_.assign(size(), 1);
  for (int k = 0; k < size(); ++k) {
    for (const Term& term : constraints.terms_of(rows_[k])) {
      if (term.j != q.order - 1) is_linear_[k] = 0;
      links_[starts_[term.i + 1]++] = {k, term.j, term.value};
      links_[starts_[term.j + 1]++] = {k, term.i, term.value};
    }
  }
  has_linear_row_ = std::ranges::count(is_linear_, 1) > 0;
  values_.resize(size());
  weights_.resize(size());
  shifts_.assign(size(), 0);
}

std::span<const Term> Penalties::linear_row(int i, Random& random) const {
  if (links_of(i) == 0) return {};
  const int k = links_[starts_[i] + random.below(links_of(i))].row;
  return is_linear_[k] ? constraints_->terms_of(rows_[k]) : std::span<const Term>();
}

void Penalties::measure(const Vector& x) {
  for (int k = 0; k < size(); ++k) {
    values_[k] = rows_[k].constant;
    for (const Term& term : constraints_->terms_of(rows_[k]))
      values_[k] += term.value * x[term.i] * x[term.j];
  }
}

void Penalties::start(const Vector& x) {
  measure(x);
  for (int k = 0; k < size(); ++k)
    weights_[k] = unit_ * std::sqrt(1.0 + rows_[k].end - rows_[k].begin) / (4 * rows_[k].norm);
}

// The allowance covers the drift of `values_`. The caller checks a point exactly.
double Penalties::miss(int k, double value) const {
  return std::max((rows_[k].equality ? std::abs(value) : -value) - rows_[k].error - 1e-13, 0.0);
}

bool Penalties::adapt() {
  constexpr double kRaise = 1.3;
  constexpr double kEase = 0.9;
  bool feasible = true;
  for (int k = 0; k < size(); ++k) {
    if (miss(k, values_[k]) == 0) continue;
    feasible = false;
    weights_[k] = std::min(kRaise * weights_[k], 1e20);
  }
  if (feasible && !empty())
    as_vector(weights_) = (kEase * as_vector(weights_)).cwiseMax(1e-3 * unit_);
  return feasible;
}

double Penalties::total() const {
  double sum = 0;
  for (int k = 0; k < size(); ++k) sum += weights_[k] * miss(k, values_[k]);
  return sum;
}

double Penalties::change(const Vector& x, int i) const {
  double change = 0;
  for (int at = starts_[i]; at < starts_[i + 1];) {
    const int k = links_[at].row;
    double sum = 0;
    for (; at < starts_[i + 1] && links_[at].row == k; ++at)
      sum += links_[at].value * x[links_[at].other];
    change += weights_[k] * (miss(k, values_[k] - 2 * x[i] * sum) - miss(k, values_[k]));
  }
  return change;
}

double Penalties::change(Vector& x, std::span<const int> flips) {
  touched_.clear();
  for (const int i : flips) {
    x[i] = -x[i];
    for (int at = starts_[i]; at < starts_[i + 1];) {
      const int k = links_[at].row;
      double sum = 0;
      for (; at < starts_[i + 1] && links_[at].row == k; ++at)
        sum += links_[at].value * x[links_[at].other];
      shifts_[k] += 2 * x[i] * sum;
      touched_.push_back(k);
    }
  }
  for (const int i : flips) x[i] = -x[i];
  double change = 0;
  for (const int k : touched_) {
    change += weights_[k] * (miss(k, values_[k] + shifts_[k]) - miss(k, values_[k]));
    shifts_[k] = 0;
  }
  return change;
}

void Penalties::flipped(const Vector& x, int i) {
  for (int at = starts_[i]; at < starts_[i + 1]; ++at)
    values_[links_[at].row] += 2 * x[i] * links_[at].value * x[links_[at].other];
}

}  // namespace spherebound
