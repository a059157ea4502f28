// Works on a node in memory that grows with its edges. Without constraints it eliminates what it
// can, bounds the rest by cycles, fixes the edges that the multipliers decide, and begins again.
#pragma once

#include "cuts/cycle_lp.hpp"
#include "cuts/plain_rounds.hpp"
#include "search/nodes/active_node.hpp"

namespace spherebound {

// Each call that returns a bool tells whether it has finished the node.
class SparseNode {
 public:
  // Prepares the task, from these cycles.
  bool begin(ActiveNode& node, const CycleState& in_root);

  // Rounds of the linear relaxation, until they tail off. It needs a task without constraints. At a
  // root, `join` may enter a rival in the rounds. It is called again when fixed edges have made a
  // new task.
  bool run_cycles(ActiveNode& node, const std::function<void(Rounds&)>& join = {});

  // Of the linear relaxation: how far it is from finishing the node, on x'Qx of the root.
  double distance(ActiveNode& node) const;
  double edge_loss(ActiveNode& node) const;  // What an edge loses in the mean, in the same scale.

  // Adds the cut loop with cycles to the rounds, from the X of the task's bracket, and runs them
  // until it tails off. That is much sooner if the bound `is_near` enough for branching.
  bool run_cut_loop(ActiveNode& node, Rounds& rounds, bool from_cycles, bool is_near);

  // Under constraints it needs the X of the task's bracket.
  Node branch(ActiveNode& node);

 private:
  CycleState state_in_root(ActiveNode& node) const;
  bool fix_edges(ActiveNode& node);

  Elimination elimination_;
  CycleLp lp_;
  CutLoop loop_;
};

}  // namespace spherebound
