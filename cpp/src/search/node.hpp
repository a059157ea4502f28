// A node of the tree, and what the nodes share.
#pragma once

#include <memory>

#include "search/incumbent.hpp"
#include "search/subproblem.hpp"

namespace spherebound {

// What the two children of a node share.
struct Parent {
  Contraction contraction;
  CutState state;  // Empty above the root, and in a checkpoint.

  double bytes() const;
};

struct Node {
  std::shared_ptr<const Parent> parent;
  std::optional<Merge> merge;
  double bound = kInfinity;
  double estimate = kInfinity;  // Sharper than the bound but not proven, so it only orders nodes.
};

// What all nodes of a search share.
struct Root : Whole {
  Incumbent& incumbent;
  bool shortcuts;
  Units units;  // For the log.
};

}  // namespace spherebound
