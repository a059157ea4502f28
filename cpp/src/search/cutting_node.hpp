// Bounds a node by rounds of cuts on a factor of low rank, and chooses its branching.
#pragma once

#include "search/ellipsoid.hpp"

namespace spherebound {

class CuttingNode {
 public:
  // The first step at a root, whose bracket holds the plain relaxation. True if it finishes that.
  bool try_plain(NodeWork& work);

  // As NodeSolver::solve.
  std::optional<Node> solve(NodeWork& work, bool is_root);

  // Whether a child that `solve` has made is a few levels from being enumerated.
  static bool is_near_enumeration(const Node& child);

 private:
  Merge choose_branching(const Subproblem& subproblem, std::span<const WeightedCut> cuts);
  bool run_rounds(NodeWork& work, bool is_root);
  Node freeze(NodeWork& work);
  bool fit_inherited(NodeWork& work);

  CutLoop loop_;
  Ellipsoid plain_, with_cuts_;
  bool has_plain_ = false;  // Of the root, with its predicted work.
  double plain_work_ = 0;
  CutState state_;
  Vector scores_;
  Matrix<double> transposed_, products_;
};

}  // namespace spherebound
