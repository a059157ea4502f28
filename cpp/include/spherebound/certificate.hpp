// The multipliers and cuts that prove a bound.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace spherebound {

// A row-major matrix F that stands for FF'.
struct Factor {
  int rows = 0;
  int rank = 0;
  std::vector<double> values;
};

// A function g of the N spins that is at least 0 at every feasible point. A literal is the spin
// x[|l| - 1] times the sign of l; a 0 ends the list.
struct Cut {
  static constexpr std::int32_t kSum = -1;
  static constexpr int kMostLiterals = 7;

  // For kSum, g is (the sum of an odd number of literals)^2 - 1. Otherwise g is h (1 + literal),
  // where h >= 0 is that linear constraint; for an equality, g is h times the literal, and is 0.
  std::int32_t constraint = kSum;
  std::array<std::int32_t, kMostLiterals> literals{};
};

// For literals l_1 to l_k of different spins, g is k - 2 - (l_1 l_2 + ... + l_(k-1) l_k - l_k l_1).
// It is at least 0 at every point, since the k terms cannot all be 1.
struct Cycle {
  std::vector<std::int32_t> literals;
  double z = 0;  // Its multiplier.
};

// Let f be the objective, negated if it is minimised, and g_j the left side of constraint j minus
// its right side. Write f + sum z_j g_j in N spins as x'Cx + c, with a zero diagonal in C. Then
// Diag(y) - C + alpha VV' is positive semidefinite up to rounding, which bounds f by
// c + e'y + (alpha / 2) (N^2 + |V'V|^2). For an infeasible problem, f and alpha count as 0 and that
// bound is negative.
struct Certificate {
  std::vector<double> y;
  std::vector<double> z;  // For the constraints, and then for the cuts.
  std::vector<Cut> cuts;
  Factor factor;                   // V. It has rank 0 at alpha = 0.
  std::vector<Cycle> cycles = {};  // Further g_j. Only cuts on a large sparse problem give any.
};

}  // namespace spherebound
