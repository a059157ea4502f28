// The heuristics that make points of a node's relaxation.
#pragma once

#include "search/nodes/active_node.hpp"

namespace spherebound {

// One look for points, as it passes from heuristic to heuristic.
struct Attempt {
  ActiveNode& node;
  const Matrix<double>& factor;
  double effort;          // About its multiply-adds, in units of N^3.
  double flip_share = 1;  // What the moves have left of that for single flips.
  Spins x = {};           // Where the last local search has ended.

  bool anneals() const;
  bool is_dense() const { return !node.subproblem().is_sparse && !anneals(); }

  // For a point whose x'Qx on the subproblem is about `value`.
  void offer(const Spins& point, double value, const char* source) const;
};

struct Rounding {
  const char* name;
  bool (*suits)(const Attempt& attempt);
  void (*run)(Attempt& attempt);
};

// Runs those that suit, if a look is due.
void find_points(ActiveNode& node, const Matrix<double>& factor, double effort);

// Offers what local search makes of the point in which every variable is 0.
void find_first_point(ActiveNode& node);

// Offers x and what a short annealing makes of it, for a task without constraints.
void polish(ActiveNode& node, const Spins& x);

}  // namespace spherebound
