// Bounds a node by rounds of cuts on a factor of low rank, and chooses its branching.
#pragma once

#include "search/ellipsoid.hpp"

namespace spherebound {

class CuttingNode {
 public:
  // As NodeSolver::solve. At a root, the task's bracket holds the plain relaxation.
  std::optional<Node> solve(NodeWork& work, bool is_root);

 private:
  Merge choose_branching(const Subproblem& subproblem);
  bool run_rounds(NodeWork& work, bool is_root);
  Node freeze(NodeWork& work);
  bool fit_inherited(NodeWork& work);

  CutLoop loop_;
  Ellipsoid plain_, with_cuts_;
  CutState state_;
  Vector scores_;
  Matrix<double> transposed_, products_;
};

}  // namespace spherebound
