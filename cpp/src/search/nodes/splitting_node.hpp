// Bounds a node by the splitting under the 0/1 box, and chooses its branching.
#pragma once

#include "cuts/splitting_loop.hpp"
#include "search/nodes/active_node.hpp"

namespace spherebound {

class SplittingNode {
 public:
  // Enters the splitting in the rounds, at a root or from what the parent has left. False if it
  // cannot take the node.
  void join(ActiveNode& node, Rounds& rounds, const SplittingOutlook& outlook);
  bool join(ActiveNode& node, Rounds& rounds, const SplittingKind& kind);

  // Runs the rounds to its end. The result is as that of NodeSolver::solve.
  std::optional<Node> finish(ActiveNode& node, Rounds& rounds);

  const Relaxation& relaxation() const { return loop_; }

 private:
  bool begin(ActiveNode& node, Rounds& rounds, int side, Patience patience, bool is_warm);
  Node branch(ActiveNode& node);

  // The cut loop starts from the task's bracket, so the splitting has its own.
  Bracket bracket_;
  std::optional<Task> task_;
  SplittingLoop loop_;
  CutState state_;
  Matrix<double> slack_;
};

}  // namespace spherebound
