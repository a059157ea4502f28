#include "search/node_solver.hpp"

#include <utility>

#include "cuts/cheap_bounds.hpp"
#include "linalg/ordering.hpp"
#include "search/enumeration.hpp"

namespace spherebound {
namespace {

// Up to these orders, without and with constraints, looking at every point costs less than a bound.
constexpr int kEnumeratedOrder = 17;
constexpr int kEnumeratedConstrainedOrder = 12;
constexpr std::int64_t kRootIterations = 1000;
// Multiply-adds for local search at a root, in units of N^3.
constexpr double kRootSearchWork = 20;
// The plain relaxation is refined if its own gap is over this share of its distance from pruning.
constexpr double kLooseShare = 0.1;
// What it is refined to if the cuts have gained nothing, as `bound` is by default; and at most.
constexpr double kPlainTol = 1e-6;
constexpr double kLeastTol = 1e-9;
// The cut loop is not tried if the splitting leaves only this share of the plain bound's distance
// from pruning. If it is, the splitting has to leave this share of the loop's, as its nodes cost
// more.
constexpr double kClearShare = 0.1;
constexpr double kWinningShare = 0.8;
// From this order a sparse root tries its cycles first. They keep the tree if they leave at most
// this share of the plain bound's distance from pruning. At the second share no cut loop is needed.
constexpr int kLeastSparseNodeOrder = 150;
constexpr double kLinearShare = 0.05;
constexpr double kTightShare = 0.02;
// The plain relaxation of a sparse root is begun if so many factorisations fit the time limit.
constexpr double kProofsPerRoot = 3;

bool starts_sparse(const Root& root, const Parent& parent, std::uint64_t seed) {
  const int order = parent.contraction.back();
  if (!root.largest_dense || parent.state.factor.rows() > 0) return false;
  if (parent.cycles || order > *root.largest_dense) return true;
  // Without shortcuts, which is for tests, the seed decides.
  return root.constraints.empty() &&
         (root.shortcuts ? order >= kLeastSparseNodeOrder && suits_cycles(root.q) : seed % 8 == 6);
}

}  // namespace

// Brings the plain relaxation to within `gap`, from the bracket's X. True if that finishes the
// node.
bool NodeSolver::refine_plain(Method method, double gap, std::int64_t iterations) {
  Task& task = work_.task();
  Options limited = work_.options();
  limited.max_iterations = iterations;
  Budget plain(limited, task.budget.units());
  Goal goal = task.goal;
  if (goal.norm > 0) goal.tol = std::clamp(gap / goal.norm, kLeastTol, goal.tol);
  Matrix<double> factor;
  factor.assign(task.bracket.factor);
  const Start start{start_from(task.bracket).factor != nullptr ? &factor : nullptr, {}};
  Task own{task.context, task.objective, task.constraints, goal,
           plain,        task.random,    task.prover,      task.bracket};
  engines_.run(own, method, start);
  return work_.finished();
}

// Finds the first points and the plain relaxation. True if that finishes the node.
bool NodeSolver::begin_root() {
  Task& task = work_.task();
  const Bracket& bracket = task.bracket;
  const int n = task.objective.order;
  Spins x(n, -1);
  x.back() = 1;
  work_.improve(x, n);
  work_.bound_termwise();
  if (work_.finished() || refine_plain(Method::kLowRank, kInfinity, kRootIterations)) return true;
  work_.find_points(bracket.factor, kRootSearchWork);
  // A large penalty makes a tolerance that is relative to |Q| far too loose.
  const double distance = std::max(bracket.lower - work_.enough(), 0.0);
  if (!work_.finished() && task.constraints.terms.empty() &&
      bracket.upper.value() - bracket.lower > kLooseShare * distance) {
    return refine_plain(Method::kAuto, kLooseShare * distance, -1);
  }
  return work_.finished();
}

// By the splitting, the cut loop, or whichever of them does better.
std::optional<Node> NodeSolver::tighten_root() {
  Task& task = work_.task();
  const auto outlook = work_.root().has_one ? splitting_outlook(task) : std::nullopt;
  if (cutting_.try_plain(work_)) return {};
  if (!outlook || !splitting_.begin_cold(work_, outlook->side)) return cutting_.solve(work_, true);
  const auto distance = [&](const Node& node) {
    return node.estimate - work_.root().incumbent.threshold();
  };
  std::optional<Node> split;
  // Without shortcuts, which is for tests, an even seed gives the tree to the splitting.
  const bool is_tested = !work_.root().shortcuts && work_.options().seed % 2 == 0;
  if (outlook->is_favourite || is_tested) {
    // The cut loop starts from the plain relaxation's multipliers, so they are set aside.
    UpperBound plain = std::exchange(task.bracket.upper, {});
    if (!(split = splitting_.solve(work_, true))) return {};
    if (is_tested || task.bracket.upper.value() - work_.enough() <
                         kClearShare * (plain.value() - work_.enough())) {
      task.context.note("engine: splitting for the tree, since it has closed most of the gap");
      return split;
    }
    task.bracket.upper = std::move(plain);
  }
  const std::optional<Node> cut = cutting_.solve(work_, true);
  if (!cut || (!split && CuttingNode::is_near_enumeration(*cut))) return cut;
  if (!split && !(split = splitting_.solve(work_, true))) return {};
  const bool splits = distance(*split) < kWinningShare * distance(*cut);
  task.context.note("engine: %s for the tree, since it does better at the root",
                    splits ? "splitting" : "the cut loop");
  return splits ? split : cut;
}

std::optional<Node> NodeSolver::solve_root() {
  if (begin_root()) return {};
  Task& task = work_.task();
  const Bracket& bracket = task.bracket;
  const double least_plain = least_value(bracket);
  std::optional<Node> child = tighten_root();
  if (!child) return {};
  // The root is to be no weaker than the plain bound.
  if (work_.finished() || (work_.bound() > work_.scaling().unscaled(least_plain) &&
                           refine_plain(Method::kAuto, kPlainTol * task.objective.norm, -1)))
    return {};
  child->bound = work_.bound();
  return child;
}

// The plain relaxation of a sparse root, if it can be proven. True if that finishes the node.
bool NodeSolver::relax_sparse() {
  Task& task = work_.task();
  if (is_expander(task.objective.q) ||
      LowRankEngine::memory(task.objective) > task.context.memory_limit ||
      !(task.prover.work(task) < kInfinity) ||
      !task.context.fits({.products = kProofsPerRoot * task.prover.work(task)})) {
    task.context.note("engine: no semidefinite bound, since its proof would not fit the limits");
    return false;
  }
  // The engines would take a better bound for a gap that they cannot close.
  task.bracket.clear();
  task.bracket.upper.offer_trivial(task.objective);
  if (refine_plain(Method::kLowRank, kInfinity, kRootIterations)) return true;
  if (task.bracket.factor.rows() > 0) work_.find_points(task.bracket.factor, kRootSearchWork);
  return work_.finished();
}

std::optional<Node> NodeSolver::solve_sparse_root() {
  const Root& root = work_.root();
  if (sparse_.begin(work_, true) || relax_sparse()) return {};
  const auto has_plain = [&] { return work_.task().bracket.factor.rows() > 0; };
  const bool had_plain = has_plain();
  const double plain = work_.scaling().unscaled(work_.task().bracket.upper.value());
  double share = kInfinity;
  if (root.constraints.empty()) {
    if (sparse_.run_cycles(work_, true, plain)) return {};
    share = sparse_.distance(work_) / (plain - root.incumbent.threshold());
    work_.context().note("cycles: they leave %.2g of the plain gap", share);
    if (!root.shortcuts && work_.options().seed % 16 == 6) return sparse_.branch(work_);
  }
  if (root.shortcuts && share > kLinearShare && work_.subproblem().q.order <= *root.largest_dense) {
    return work_.make_dense() ? solve_dense(true) : std::nullopt;
  }
  if (had_plain && share > kTightShare) {
    // Fixing edges has made a new task.
    if (!has_plain() && relax_sparse()) return {};
    if (has_plain() && sparse_.run_cut_loop(work_, share < 1, share < kLinearShare)) return {};
  }
  return sparse_.branch(work_);
}

std::optional<Node> NodeSolver::solve(const Root& root, const Node& node, const Options& options,
                                      const std::function<void(double)>& report) {
  try {
    std::optional<Node> child = work_on(root, node, options, report);
    work_.end();
    return child;
  } catch (...) {
    work_.end();
    throw;
  }
}

std::optional<Node> NodeSolver::work_on(const Root& root, const Node& node, const Options& options,
                                        const std::function<void(double)>& report) {
  const Parent& parent = *node.parent;
  if (!work_.begin(root, node, options, report, starts_sparse(root, parent, options.seed)))
    return {};
  // A node from a checkpoint inherits nothing either.
  const bool is_root = parent.state.factor.rows() == 0 && !parent.cycles;
  if (!work_.subproblem().is_sparse) return solve_dense(is_root);
  if (!root.constraints.empty() && work_.subproblem().q.order <= *root.largest_dense) {
    return work_.make_dense() ? solve_dense(true) : std::nullopt;
  }
  if (is_root) return solve_sparse_root();
  if (sparse_.begin(work_, false) || sparse_.run_cycles(work_, false)) return {};
  return sparse_.branch(work_);
}

std::optional<Node> NodeSolver::solve_dense(bool is_root) {
  const Root& root = work_.root();
  const Subproblem& subproblem = work_.subproblem();
  // The checker of a proof is slower at it.
  const int enumerated = subproblem.constraints.terms.empty() && root.proof == nullptr
                             ? kEnumeratedOrder
                             : kEnumeratedConstrainedOrder;
  if (subproblem.q.order <= (root.shortcuts ? enumerated : 2)) {
    work_.enumerated(enumerate(work_), {});
    return {};
  }
  work_.prepare_task();
  if (is_root) return solve_root();
  if (work_.finished()) return {};
  if (work_.parent().splitting && splitting_.begin_warm(work_))
    return splitting_.solve(work_, false);
  return cutting_.solve(work_, false);
}

}  // namespace spherebound
