// Bounds a node by rounds of cuts on a factor of low rank, and chooses its branching.
#pragma once

#include "search/nodes/ellipsoid_fit.hpp"

namespace spherebound {

// Each call that returns a node is as NodeSolver::solve.
class CuttingNode {
 public:
  // The first step at a root, whose bracket holds the plain relaxation. True if it finishes that.
  bool try_plain(ActiveNode& node, bool is_lattice);

  // A child, if that has shown that the tree needs no cuts.
  std::optional<Node> freeze_at_once(ActiveNode& node);

  // At that root: enters the loop in the rounds, and later runs them to the loop's end.
  void join(ActiveNode& node, Rounds& rounds, bool is_favoured);
  std::optional<Node> finish_root(ActiveNode& node, Rounds& rounds);

  std::optional<Node> solve(ActiveNode& node, const FrozenKind& kind);
  std::optional<Node> solve(ActiveNode& node, const CutState& state, double enumeration_work = 0,
                            double optimism = 0);

  // Whether one of its children is a few levels from being enumerated.
  static bool is_near_enumeration(const Node& child);

  const Relaxation& relaxation() const { return loop_; }

 private:
  void add_loop(ActiveNode& node, Rounds& rounds, bool is_root, double optimism, bool is_favoured);
  std::optional<Node> conclude(ActiveNode& node, CutKind kind, bool is_root);
  Merge choose_branching(const ActiveNode& node, std::span<const WeightedCut> cuts);
  Node freeze(ActiveNode& node);

  CutLoop loop_;
  EllipsoidFit plain_, with_cuts_;
  bool is_lattice_ =
      false;  // Whether the last root was a large one, which no plain ellipsoid suits.
  bool has_plain_ = false;  // Of the root, with its predicted work and the plain bound.
  double plain_work_ = 0;
  double plain_bound_ = 0;
  CutState state_;
  Vector scores_;
  Matrix<double> transposed_, products_;
};

}  // namespace spherebound
