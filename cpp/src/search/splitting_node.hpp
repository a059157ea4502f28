// Bounds a node by the splitting under the 0/1 box, and chooses its branching.
#pragma once

#include "cuts/splitting_loop.hpp"
#include "search/node_work.hpp"

namespace spherebound {

class SplittingNode {
 public:
  // At a root, or from what the parent has left. False if the splitting cannot take the node.
  bool begin_cold(NodeWork& work, int side);
  bool begin_warm(NodeWork& work);

  // Then as NodeSolver::solve.
  std::optional<Node> solve(NodeWork& work, bool is_root);

 private:
  bool proves(NodeWork& work);
  Node branch(NodeWork& work);

  SplittingLoop loop_;
  CutState state_;
  Matrix<double> slack_;
};

}  // namespace spherebound
