// A node of the tree, and what the nodes share.
#pragma once

#include <memory>
#include <variant>

#include "cuts/cycle_lp.hpp"
#include "proof/incumbent.hpp"
#include "search/tree/proof_log.hpp"
#include "spherebound/lp.hpp"
#include "splitting/splitting.hpp"
#include "task/plan.hpp"
#include "task/statistics.hpp"

namespace spherebound {

// A node's kind says which relaxation bounds it, and holds where that starts.

// A root, or a node from a checkpoint, which is solved as a root is.
struct ColdKind {};

struct CutKind {
  CutState state;
  double enumeration_work = 0;  // What its ellipsoid is likely to need, over N^2.
  double optimism = 0;          // How far a proof has been above the estimate, over |Q| sqrt(N).
};

// It only fits an ellipsoid again. The multipliers are in the scale of a task of this exponent.
struct FrozenKind {
  CutState state;
  int exponent = 0;
};

struct SplittingKind {
  CutState state;
  SplittingState splitting;
  int exponent = 0;
};

// In the variables of the root.
struct CycleKind {
  CycleState state;
};

// The node at which a linear relaxation was set up, and its cuts in the variables of that node.
struct LinearOrigin {
  Contraction contraction;
  std::vector<LinearCut> cuts;
  bool operator==(const LinearOrigin&) const = default;
};

struct LinearKind {
  std::shared_ptr<LinearOrigin> origin;  // All nodes below it share one, which never changes.
  // The variable of the origin that the parent has branched on, its value there, and the bound.
  int variable = 0;
  double value = 0;
  double bound = 0;
};

using NodeKind = std::variant<ColdKind, CutKind, FrozenKind, SplittingKind, CycleKind, LinearKind>;

// What the two children of a node share.
struct Parent {
  Contraction contraction;
  NodeKind kind = {};
  double bytes = 0;  // Of both.
};

std::shared_ptr<const Parent> make_parent(Contraction contraction, NodeKind kind);

// A kind as bytes, for the journey to an executor. `unpack_kind` throws std::invalid_argument.
std::string pack_kind(const NodeKind& kind);
NodeKind unpack_kind(std::string_view bytes);

struct Node {
  std::shared_ptr<const Parent> parent;
  std::optional<Merge> merge;
  double bound = kInfinity;
  double estimate = kInfinity;   // Sharper than the bound but not proven, so it only orders nodes.
  double excluded = -kInfinity;  // Bounds the points that the parent has left to neither child.
  std::uint64_t number = 0;      // In the proof.
};

// What all nodes of a tree share.
struct TreeContext : RootProblem {
  Incumbent& incumbent;
  const Plan& plan;
  Units units;        // For the log and the statistics.
  bool has_one;       // Whether the last spin stands for the number 1.
  int largest_dense;  // Nodes above this order are sparse.
  const Deadline* clock = nullptr;
  ProofLog* proof = nullptr;
  const LpSolver* lp = nullptr;
  bool is_patient = false;  // Whether no branching follows the root.
};

}  // namespace spherebound
