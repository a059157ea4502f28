#include "model/evaluation.hpp"

#include <stdexcept>

namespace spherebound {

bool meets(const Constraint& constraint, std::span<const double> x) {
  const FloatMode mode(FloatMode::kKeep);
  ExactSum difference;
  difference.add(-constraint.rhs);
  double total = std::abs(constraint.rhs);
  for (const Term& term : constraint.terms) {
    const double value = value_at(term, x);
    if (!std::isfinite(value)) return false;
    difference.add(value);
    total += std::abs(term.value);
  }
  const double tolerance = kFeasibilityTolerance * total;
  return (constraint.relation == Relation::kAtLeast || difference.compare(tolerance) <= 0) &&
         (constraint.relation == Relation::kAtMost || difference.compare(-tolerance) >= 0);
}

void check_size(const Model& model, std::span<const double> x) {
  if (x.size() != static_cast<std::size_t>(model.n)) {
    throw std::invalid_argument("x must have one entry for each variable");
  }
}

std::optional<int> first_missed(const Model& model, std::span<const double> x) {
  check_size(model, x);
  for (int k = 0; k < std::ssize(model.constraints); ++k) {
    if (!meets(model.constraints[k], x)) return k;
  }
  return {};
}

ExactSum exact_gain(const Model& model, std::span<const double> x) {
  const FloatMode mode(FloatMode::kKeep);
  const double sign = model.sense == Sense::kMaximize ? 1 : -1;
  ExactSum sum;
  add_objective(sum, sign, model, x);
  return sum;
}

bool is_better(const Model& model, std::span<const double> x, std::span<const double> other) {
  const FloatMode mode(FloatMode::kKeep);
  ExactSum change;
  add_objective(change, 1, model, x);
  add_objective(change, -1, model, other);
  return change.sign() == (model.sense == Sense::kMaximize ? 1 : -1);
}

}  // namespace spherebound
