// One node while it is worked on: its subproblem as a task for the engines, its bound, its points.
#pragma once

#include <optional>

#include "heuristics/local_search.hpp"
#include "presolve/elimination.hpp"
#include "proof/scaling.hpp"
#include "search/node.hpp"
#include "task/prover.hpp"

namespace spherebound {

// The tolerance of the plain relaxation at a root, from which the stronger ones start.
inline constexpr double kRootTol = 1e-3;

class NodeWork {
 public:
  // Builds the subproblem. False if no point is feasible. `report` gets each better bound, since
  // `options.poll` may end the work at any time. The arguments must outlive the work.
  bool begin(const Root& root, const Node& node, const Options& options,
             const std::function<void(double)>& report, bool is_sparse);

  // Builds it again with more merges, where `excluded` bounds the points that they leave out; or as
  // a dense one. False if no point is left.
  bool narrow(std::span<const Merge> merges, double excluded);
  bool make_dense();

  // Makes the task, whose objective is scaled to entries near 1, and proves the trivial bound.
  // With an elimination of the subproblem, which must outlive it, the task is its rest.
  void prepare_task(const Elimination* elimination = nullptr);

  const Root& root() const { return *root_; }
  const Parent& parent() const { return *parent_; }
  const Options& options() const { return *options_; }
  Subproblem& subproblem() { return subproblem_; }
  const Context& context() const { return context_; }
  Task& task() { return *task_; }
  const Scaling& scaling() const { return scaling_; }

  // On x'Qx of the root.
  double bound() const { return bound_; }

  // A bound on the task that is at most this finishes the node.
  double enough() const;

  // Reports the bound of the task's bracket. True if the node is finished.
  bool finished();

  // The same for a bound on x'Qx of the root, over the points of the node that were not offered.
  bool finished(double bound, const Evidence& evidence);

  // The same after an enumeration down to the incumbent's `skip_level`.
  bool enumerated(double bound, Evidence evidence);

  // Reports the sum of the coefficients that can help.
  void bound_termwise();

  // Gives the proof the evidence for the best bound. Call it however the work ends.
  void end();

  // x is a point of the task, or of the subproblem before there is one.
  void offer(const Spins& x, const char* source);

  // The best point in the variables of the task, or none.
  Spins known_point() const;

  // Offers what local search makes of x in this many flips.
  void improve(Spins& x, int flips);

  // The same by a short annealing, for a task without constraints.
  void polish(const Spins& x);

  // Rounds the factor and improves the points, for about `work` times N^3 multiply-adds.
  void find_points(const Matrix<double>& factor, double work);

  // A child that inherits `shared`. The estimate is in the scale of the task.
  Node child(std::shared_ptr<Parent> shared, Merge merge, double estimate) const;

 private:
  bool build(const Contraction& from, std::span<const Merge> merges);
  template <class Origin>
  void anneal(const Origin& origin, int sweeps);

  const Root* root_ = nullptr;
  const Parent* parent_ = nullptr;
  const Options* options_ = nullptr;
  const std::function<void(double)>* report_ = nullptr;
  double bound_ = kInfinity;
  double excluded_ = -kInfinity;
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
  LocalSearch local_search_;
  Spins x_, root_x_;
};

}  // namespace spherebound
