// A reduction finds merges that make a node smaller and keep its best value.
#pragma once

#include "search/nodes/active_node.hpp"

namespace spherebound {

struct Reduction {
  const char* name;
  bool is_provable;        // Whether the checker of a proof can follow it.
  bool keeps_every_point;  // Every feasible one. If not, it keeps at least one optimum.
  bool is_repeated;        // If not, it runs once, and only at a root.
  bool (*suits)(const ActiveNode& node);
  std::vector<Merge> (*find)(const ActiveNode& node);
};

// Applies those that suit, until none finds more. False if no point is left.
bool reduce(ActiveNode& node, bool is_root);

}  // namespace spherebound
