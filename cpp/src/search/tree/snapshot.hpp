// A search as plain data: what a checkpoint holds, and what travels to and from other machines.
#pragma once

#include "search/tree/tree.hpp"

namespace spherebound {

// Components are solved one after the other. Bounds are on x'Qx over a component, with Q scaled
// like Lifted::q.
struct Snapshot {
  int exponent = 0;     // That of the scaling.
  double rounding = 0;  // The largest Lifted::error of the runs that these bounds come from.
  int part = 0;         // The component at work.
  // The sum of the bounds of those before it.
  double solved_bound = 0;
  Spins x;  // The best point, in N spins. Empty if there is none.
  Frontier frontier;
  std::uint64_t presolve = 0;  // The fingerprint of what the components are of; 0 for Lifted::q.
  double bound = kInfinity;    // The best that was reached, on x'Qx over all of Lifted::q.
  std::vector<Statistics::Row> statistics = {};  // Of a loan, on its way back.
};

// Throws std::invalid_argument unless every node is one of a problem with this many variables and
// constraints. It cannot tell whether the bounds are true.
void check_frontier(const Frontier& frontier, int order, int constraints);

}  // namespace spherebound
