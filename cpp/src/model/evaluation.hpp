// A model at a point: the one definition of its value and of feasibility. Every function here sets
// its own floating-point mode.
#pragma once

#include <optional>

#include "linalg/exact_sum.hpp"
#include "spherebound/problem.hpp"

namespace spherebound {

// A point meets a constraint if it misses it by at most this share of the sum of the sizes of its
// terms and its right side, so that 0.1 + 0.2 equals 0.3. Bounds hold for all such points.
inline constexpr double kFeasibilityTolerance = 0x1p-50;

bool meets(const Constraint& constraint, std::span<const double> x);

// The first constraint that x does not meet. Throws std::invalid_argument if x has the wrong size.
std::optional<int> first_missed(const Model& model, std::span<const double> x);

void check_size(const Model& model, std::span<const double> x);

// Calls visit(term) for each term of the objective, those of the dense matrix first.
template <class Visit>
void for_objective(const Model& model, const Visit& visit) {
  const double* entry = model.dense.data();
  for (int i = 0; i < model.n && !model.dense.empty(); ++i) {
    for (int j = 0; j < model.n; ++j) visit(Term{i, j, *entry++});
  }
  for (const Term& term : model.terms) visit(term);
}

// Exact at a Boolean point.
inline double value_at(const Term& term, std::span<const double> x) {
  return term.value * (term.i == kOne ? 1 : x[term.i]) * (term.j == kOne ? 1 : x[term.j]);
}

// Adds the objective at x, times a sign, to a CompensatedSum or an ExactSum.
template <class Sum>
void add_objective(Sum& sum, double sign, const Model& model, std::span<const double> x) {
  for (int i = 0; i < model.n && !model.dense.empty(); ++i) {
    const double* const row = model.dense.data() + static_cast<std::size_t>(i) * model.n;
    add_products(sum, sign * x[i], row, x.data(), model.n);
  }
  for (const Term& term : model.terms) sum.add(sign * value_at(term, x));
}

// Whether the term has one value at every point.
inline bool is_constant(const Term& term, Domain domain) {
  return term.value == 0 || (term.i == term.j && (term.i == kOne || domain == Domain::kSpin));
}

// The objective at a Boolean point, negated if it is minimised.
ExactSum exact_gain(const Model& model, std::span<const double> x);

// Whether the objective is strictly better at x than at `other`, in exact arithmetic.
bool is_better(const Model& model, std::span<const double> x, std::span<const double> other);

}  // namespace spherebound
