#include "model/evaluation.hpp"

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

ExactSum exact_gain(const Model& model, std::span<const double> x) {
  const FloatMode mode(FloatMode::kKeep);
  const double sign = model.sense == Sense::kMaximize ? 1 : -1;
  ExactSum sum;
  for_objective(model, [&](const Term& term) { sum.add(sign * value_at(term, x)); });
  return sum;
}

bool is_better(const Model& model, std::span<const double> x, std::span<const double> other) {
  const FloatMode mode(FloatMode::kKeep);
  ExactSum change;
  for_objective(model,
                [&](const Term& term) { change.add(value_at(term, x) - value_at(term, other)); });
  return change.sign() == (model.sense == Sense::kMaximize ? 1 : -1);
}

}  // namespace spherebound
