// What a Cut of certificate.hpp means as a constraint on X.
#pragma once

#include "model/constraints.hpp"
#include "spherebound/certificate.hpp"

namespace spherebound {

// A literal is a variable's index plus 1, with a sign.
inline int literal(int variable, int sign) { return sign * (variable + 1); }
inline int variable_of(int literal) { return std::abs(literal) - 1; }
inline int sign_of(int literal) { return literal > 0 ? 1 : -1; }

inline int size_of(const Cut& cut) {
  return static_cast<int>(std::ranges::find(cut.literals, 0) - cut.literals.begin());
}

// The products, and then the sums by size, which makes loops over them predictable.
inline bool comes_before(const Cut& a, const Cut& b) {
  if (a.constraint != b.constraint) return a.constraint > b.constraint;
  for (int k = Cut::kMostLiterals - 1; k >= 0; --k) {
    const auto left = static_cast<unsigned>(a.literals[k]);
    const auto right = static_cast<unsigned>(b.literals[k]);
    if (left != right) return left < right;
  }
  return false;
}

struct WeightedCut {
  Cut cut;
  double weight = 0;  // Its multiplier in a pool, and its violation on the way there.
};

// Sorts the literals of an odd sum, cancels opposite ones and makes the first positive. False if
// what is left holds for every X.
bool normalize_sum(Cut& cut);

// Whether every term of the constraint involves the last of `order` variables, and there are some.
bool is_linear(const Constraints& constraints, int k, int order);

// Appends the cut to `to`, which may be `base`: the constraints that a product refers to.
void append_cut(const Cut& cut, const Constraints& base, int order, std::vector<Term>& scratch,
                Constraints& to);

// Calls visit(i, j, sign) for each edge of a Cycle. The signs multiply to -1.
template <class Visit>
void for_cycle_edges(std::span<const int> literals, const Visit& visit) {
  int previous = -literals.back();
  for (const int entry : literals) {
    visit(variable_of(previous), variable_of(entry), sign_of(previous) * sign_of(entry));
    previous = entry;
  }
}

// Appends the Cycle of three or more different variables, after all cuts.
void append_cycle(std::span<const int> literals, std::vector<Term>& scratch, Constraints& to);

}  // namespace spherebound
