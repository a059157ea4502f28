// A node of the tree, and what the nodes share.
#pragma once

#include <memory>

#include "cuts/cycle_lp.hpp"
#include "search/incumbent.hpp"
#include "search/proof_log.hpp"
#include "splitting/splitting.hpp"

namespace spherebound {

// What the two children of a node share.
struct Parent {
  Contraction contraction;
  CutState state;  // Empty above the root, and in a checkpoint.
  // If the splitting has bounded the node: the rest of its state, and the scale of its multipliers.
  std::optional<SplittingState> splitting;
  int exponent = 0;
  std::optional<CycleState> cycles;  // If the node was sparse: in the variables of the root.

  double bytes() const;
};

struct Node {
  std::shared_ptr<const Parent> parent;
  std::optional<Merge> merge;
  double bound = kInfinity;
  double estimate = kInfinity;   // Sharper than the bound but not proven, so it only orders nodes.
  double excluded = -kInfinity;  // Bounds the points that the parent has left to neither child.
  std::uint64_t number = 0;      // In the proof.
};

// What all nodes of a search share.
struct Root : Whole {
  Incumbent& incumbent;
  bool shortcuts;
  Units units;   // For the log.
  bool has_one;  // Whether the last spin stands for the number 1.
  // Nodes above this order are sparse. Without it, all are dense.
  std::optional<int> largest_dense = {};
  const Deadline* clock = nullptr;
  // If there is one, a node may only take steps that it can state.
  ProofLog* proof = nullptr;
};

}  // namespace spherebound
