// Works on a node in memory that grows with its edges. Without constraints it eliminates what it
// can, bounds the rest by cycles, fixes the edges that the multipliers decide, and begins again.
#pragma once

#include "cuts/cycle_lp.hpp"
#include "search/node_work.hpp"

namespace spherebound {

class SparseNode {
 public:
  // Each of these returns true if it finishes the node.

  // Prepares the task, from the parent's cycles if it has any. At a root it also finds a first
  // point and a first bound.
  bool begin(NodeWork& work, bool is_root);

  // Rounds of the linear relaxation, until they tail off. It needs a task without constraints.
  // The rival is another bound on x'Qx of the root.
  bool run_cycles(NodeWork& work, bool is_root, double rival = kInfinity);

  // Rounds of the cut loop with cycles, from the X of the task's bracket, until they tail off. That
  // is much sooner if the bound `is_near` enough for branching to close the gap.
  bool run_cut_loop(NodeWork& work, bool from_cycles, bool is_near);

  // Of the linear relaxation: how far it is from finishing the node, on x'Qx of the root.
  double distance(NodeWork& work) const;

  // Under constraints it needs the X of the task's bracket.
  Node branch(NodeWork& work);

 private:
  bool reduce(NodeWork& work, const CycleState& in_root);
  CycleState state_in_root(NodeWork& work) const;
  bool fix_edges(NodeWork& work, double bound);

  Elimination elimination_;
  CycleLp lp_;
  CutLoop loop_;
};

}  // namespace spherebound
