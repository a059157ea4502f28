// Problem::fix: the problem that is left when some variables have values.
#include <array>
#include <stdexcept>
#include <string>
#include <utility>

#include "linalg/rounding.hpp"
#include "model/lifted.hpp"

namespace spherebound {
namespace {

// Writes each variable as factor * (a variable of the child, or the number 1).
class Substitution {
 public:
  Substitution(const Model& model, std::span<const Fixing> fixings)
      : position_(model.n, 0), factor_(model.n, 1) {
    const int low = model.domain == Domain::kSpin ? -1 : 0;
    for (const Fixing& fixing : fixings) {
      const auto fail = [&](const std::string& cause) {
        throw std::invalid_argument("variable " + std::to_string(fixing.variable) + cause);
      };
      if (fixing.variable < 0 || fixing.variable >= model.n) fail(" does not exist");
      if (position_[fixing.variable] == kOne) fail(" is fixed twice");
      if (fixing.value != low && fixing.value != 1)
        fail(" must be " + std::to_string(low) + " or 1");
      position_[fixing.variable] = kOne;
      factor_[fixing.variable] = fixing.value;
    }
    for (int& position : position_) position = position == kOne ? kOne : size_++;
  }

  int size() const { return size_; }
  int position(int variable) const { return variable == kOne ? kOne : position_[variable]; }
  double factor(int variable) const { return variable == kOne ? 1 : factor_[variable]; }

  // Exact. A linear term has its variable first.
  Term apply(const Term& term) const {
    Term result{position(term.i), position(term.j), term.value * factor(term.i) * factor(term.j)};
    if (result.i == kOne) std::swap(result.i, result.j);
    return result;
  }

 private:
  std::vector<int> position_;
  std::vector<double> factor_;
  int size_ = 0;
};

// Exact: what rounding takes from a sum becomes further terms.
void substitute_objective(const Model& parent, const Substitution& substitution, Model& child) {
  // Of the constant, then of the linear terms: the rounded sum, and the sum of its errors.
  std::vector<std::array<double, 2>> sums(child.n + 1);
  const auto add = [&](Term term) {
    for (int level = 0; level < 2 && term.j == kOne; ++level) {
      double& sum = sums[term.i + 1][level];
      const double before = std::exchange(sum, sum + term.value);
      term.value = sum_error(before, term.value, sum);
    }
    if (term.value != 0) child.terms.push_back(term);
  };
  for (const Term& term : parent.terms) add(substitution.apply(term));
  if (!parent.dense.empty()) child.dense.resize(static_cast<std::size_t>(child.n) * child.n);
  const double* from = parent.dense.data();
  double* to = child.dense.data();
  for (int i = 0; i < parent.n && !parent.dense.empty(); ++i) {
    const bool kept = substitution.position(i) != kOne;
    for (int j = 0; j < parent.n; ++j, ++from) {
      if (kept && substitution.position(j) != kOne) {
        *to++ = *from;
      } else {
        add(substitution.apply({i, j, *from}));
      }
    }
  }
  for (int i = kOne; i < child.n; ++i) {
    for (const double sum : sums[i + 1]) {
      if (sum != 0) child.terms.push_back({i, kOne, sum});
    }
  }
}

}  // namespace

Problem Problem::fix(std::span<const Fixing> fixings) const {
  if (bisection_) return expanded().fix(fixings);
  const FloatMode mode(FloatMode::kKeep);
  const Substitution substitution(model_, fixings);
  Model model;
  model.n = substitution.size();
  model.sense = model_.sense;
  model.domain = model_.domain;
  substitute_objective(model_, substitution, model);
  for (const Constraint& constraint : model_.constraints) {
    Constraint& kept =
        model.constraints.emplace_back(Constraint{{}, constraint.relation, constraint.rhs});
    double dropped = 0;
    for (const Term& term : constraint.terms) {
      const Term changed = substitution.apply(term);
      if (changed.value != 0) kept.terms.push_back(changed);
      if (changed.value == 0) dropped += std::abs(term.value);
    }
    // The tolerance is a share of the sizes of the terms. Two constants that cancel keep it.
    if (dropped > 0)
      kept.terms.insert(kept.terms.end(), {{kOne, kOne, dropped / 2}, {kOne, kOne, -dropped / 2}});
  }

  Problem child(std::move(model));
  child.origin_.resize(origin_.empty() ? model_.n : origin_.size());
  for (std::size_t k = 0; k < child.origin_.size(); ++k) {
    const Origin before = origin_.empty() ? Origin{static_cast<int>(k), 1} : origin_[k];
    child.origin_[k] = {substitution.position(before.variable),
                        before.value * static_cast<int>(substitution.factor(before.variable))};
  }
  return child;
}

}  // namespace spherebound
