#include "search/node_solver.hpp"

#include "search/enumeration.hpp"

namespace spherebound {
namespace {

// Up to these orders, without and with constraints, looking at every point costs less than a bound.
constexpr int kEnumeratedOrder = 17;
constexpr int kEnumeratedConstrainedOrder = 12;
constexpr std::int64_t kRootIterations = 1000;
// Multiply-adds for local search at a root, in units of N^3.
constexpr double kRootSearchWork = 20;

}  // namespace

// Finds the first points and the plain relaxation. True if that finishes the node.
bool NodeSolver::begin_root() {
  Task& task = work_.task();
  const int n = task.objective.order;
  Spins x(n, -1);
  x.back() = 1;
  work_.improve(x, n);
  if (work_.finished()) return true;
  Options limited = work_.options();
  limited.max_iterations = kRootIterations;
  Budget plain(limited, task.budget.units());
  Task first{task.context, task.objective, task.constraints, task.goal,
             plain,        task.random,    task.prover,      task.bracket};
  engines_.run(first, Method::kLowRank, {});
  if (work_.finished()) return true;
  work_.find_points(task.bracket.factor, kRootSearchWork);
  return false;
}

std::optional<Node> NodeSolver::solve(const Root& root, const Node& node, const Options& options,
                                      const std::function<void(double)>& report) {
  if (!work_.begin(root, node, options, report)) return {};
  const Subproblem& subproblem = work_.subproblem();
  const int enumerated =
      subproblem.constraints.terms.empty() ? kEnumeratedOrder : kEnumeratedConstrainedOrder;
  if (subproblem.q.order <= (root.shortcuts ? enumerated : 2)) {
    work_.finished(enumerate(work_));
    return {};
  }
  work_.prepare_task();
  // A node from a checkpoint inherits nothing either.
  const bool is_root = node.parent->state.factor.rows() == 0;
  if ((is_root && begin_root()) || work_.finished()) return {};
  return cutting_.solve(work_, is_root);
}

}  // namespace spherebound
