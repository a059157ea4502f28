// One node while it is worked on: its subproblem as a task for the engines, and its bound.
#pragma once

#include <optional>

#include "cuts/rounds.hpp"
#include "presolve/elimination.hpp"
#include "proof/node_bound.hpp"
#include "proof/scaling.hpp"
#include "search/tree/node.hpp"
#include "task/prover.hpp"

namespace spherebound {

// The tolerance of the plain relaxation at a root, from which the stronger ones start.
inline constexpr double kRootTol = 1e-3;

class ActiveNode {
 public:
  // Builds the subproblem. False if no point is feasible. `report` gets each better bound, since
  // `options.poll` may end the work at any time. The arguments must outlive the work.
  bool begin(const TreeContext& tree, const Node& node, const Options& options,
             const std::function<void(double)>& report, bool is_sparse);

  // Builds it again with more merges, where `excluded` bounds the points that they leave out; or as
  // a dense one. False if no point is left.
  bool narrow(std::span<const Merge> merges, double excluded = -kInfinity);
  bool make_dense();

  // Makes the task, whose objective is scaled to entries near 1, and proves the trivial bound.
  // With an elimination of the subproblem, which must outlive it, the task is its rest.
  void prepare_task(const Elimination* elimination = nullptr);

  const TreeContext& tree() const { return *tree_; }
  const Plan& plan() const { return tree_->plan; }
  const Contraction& inherited() const { return parent_->contraction; }
  const Options& options() const { return *options_; }
  Subproblem& subproblem() { return subproblem_; }
  const Subproblem& subproblem() const { return subproblem_; }
  const Context& context() const { return context_; }
  Task& task() { return *task_; }
  const Scaling& scaling() const { return scaling_; }

  // On x'Qx of the root.
  double bound() const { return bound_.value(); }

  // A bound on the task that is at most this finishes the node.
  double enough() const { return scaling_.below(tree_->incumbent.threshold()); }

  // The task's goal is relative to |Q| sqrt(N). This one is that of `bound` by default. A large
  // problem with rows has it throughout, since a loose goal misguides the method of multipliers.
  Goal strict_goal() const;

  // An enumeration may pass over the points up to this value of x'Qx of the root.
  double skip_level() const;

  // A driver that aims to finish the node, and reports each bound. At a root, which may be stopped,
  // it keeps time for a last proof.
  Rounds make_rounds(bool is_root);

  // Reports a bound on the task, by default that of its bracket. True if the node is finished.
  bool finished() { return finished(bracket_.upper); }
  bool finished(const UpperBound& upper);

  // The same for a bound on x'Qx of the root, over the points of the node that were not offered.
  bool finished(double bound, const Evidence& evidence);

  // The same after an enumeration down to `skip_level`.
  bool enumerated(double bound, Evidence evidence);

  // Finishes a small node by looking at every point.
  void enumerate();

  // Finishes a root by looking at every point of a circuit's inputs, if there is one and that is
  // cheap enough.
  bool enumerate_inputs();

  // Reports the sum of the coefficients that can help.
  void bound_termwise();

  // Gives the proof the evidence for the best bound. Call it however the work ends.
  void end();

  // x is a point of the task, or of the subproblem before there is one.
  void offer(const Spins& x, const char* source);
  void offer_root(const Spins& x, const char* source);

  // Counts a chance to look for points. They are taken ever more rarely while none is better.
  bool is_look_due();

  // The best point in the variables of the task, or none.
  Spins known_point() const;

  // A child that inherits `kind`. The estimate is in the scale of the task.
  Node child(NodeKind kind, Merge merge, double estimate) const;

 private:
  bool build(const Contraction& from, std::span<const Merge> merges);
  bool lower(double bound, const Evidence& evidence);

  const TreeContext* tree_ = nullptr;
  const Parent* parent_ = nullptr;
  const Options* options_ = nullptr;
  const std::function<void(double)>* report_ = nullptr;
  NodeBound bound_;
  std::uint64_t number_ = 0;
  std::string record_;
  const Elimination* elimination_ = nullptr;

  Subproblem subproblem_;
  Symmetric scaled_;
  Scaling scaling_;
  std::optional<Budget> budget_;
  Context context_;
  std::optional<Objective> objective_;
  Random random_;
  Prover prover_;
  Bracket bracket_;
  std::optional<Task> task_;
  Spins root_x_;
  double looked_value_ = -kInfinity;  // The best value at the last chance, of any node.
  std::int64_t idle_looks_ = 0;
};

}  // namespace spherebound
