// What the linear relaxations under constraints share: the subproblem that they were set up on, and
// the way from their multipliers to a bound on that node or on one below it.
#pragma once

#include "search/nodes/active_node.hpp"

namespace spherebound {

class LinearBase : public Relaxation {
 public:
  // As a Relaxation, it speaks of the task of the node that it was set up on.
  double estimate() const override { return bound(); }
  double bound() const override { return to_task(bound_); }
  const UpperBound& proven() const override { return none_; }

  // Its best bound on x'Qx of the root, at the present node.
  double root_bound() const { return bound_; }

  // Narrows the node by the reduced costs of the last proof, if they decide so many variables.
  // False if no point is left. After a narrowing, the node's task is no longer valid.
  bool fix_variables(int least);

 protected:
  using Relaxation::Relaxation;
  ~LinearBase() = default;

  // For the node or one above it, whose contraction this is. The node must outlive the use.
  void set_up(ActiveNode& node, const Contraction& contraction);

  // Reads which of its variables the node has fixed.
  void enter_node();

  // Reports the bound of multipliers for `rows_`. It is on the objective in `q_`.
  double prove_by(std::span<const double> z);

  // Offers x, and if `sweeps` is positive also what so much annealing makes of it.
  void offer(const Spins& x, int sweeps);

  double to_task(double root_value) const;
  int last() const { return base_.q.order - 1; }

  ActiveNode* node_ = nullptr;
  Subproblem base_;
  Symmetric q_;  // That of the base, scaled to entries near 1.
  Scaling scaling_;
  std::optional<Objective> objective_;
  LinearRows rows_;
  std::vector<int> in_root_;  // A literal of the root for each variable.
  std::vector<int> in_node_;  // The same of the node.
  Spins fixed_;
  StarBound proof_;  // The last one.
  double bound_ = kInfinity;
  Random random_;

 private:
  const UpperBound none_{};
};

}  // namespace spherebound
