// Hyperplane rounding, then local search by single flips with the constraints as penalties.
#include "heuristics/local_search.hpp"
#include "heuristics/move_starts.hpp"
#include "heuristics/row_annealer.hpp"
#include "search/points/rounding.hpp"

namespace spherebound {
namespace {

// About a flip for each variable, and as much again by moves.
void improve_once(ActiveNode& node, Spins& x) {
  const Subproblem& subproblem = node.subproblem();
  Random& random = node.task().random;
  if (!node.plan().searches) return node.offer(x, "rounding");
  LocalSearch search;
  search.prepare(subproblem.q, subproblem.constraints);
  search.improve(node.context(), x, subproblem.q.order, random);
  node.offer(x, "tabu search");
  if (subproblem.is_sparse) return;
  MoveStarts moves(node.context(), subproblem.q, subproblem.constraints, random,
                   [&](const Spins& point, double) { node.offer(point, "moves"); });
  moves.from_point(x, 4 * search.flip_work() * subproblem.q.order);
}

void flip_sparse(Attempt& attempt) {
  round_factor(attempt.factor, attempt.node.task().random, attempt.x);
  ActiveNode& node = attempt.node;
  Task& task = node.task();
  if (!node.plan().searches || !RowGraph::suits(task.constraints, task.objective.order))
    return improve_once(node, attempt.x);
  const Spins x =
      anneal_near(task.context, task.objective.q, task.constraints, attempt.x, 20, task.random);
  if (!x.empty()) node.offer(x, "annealing from the relaxation");
}

void flip_dense(Attempt& attempt) {
  ActiveNode& node = attempt.node;
  const Subproblem& subproblem = node.subproblem();
  const int n = subproblem.q.order;
  Random& random = node.task().random;
  LocalSearch search;
  search.prepare(subproblem.q, subproblem.constraints);
  const int flips =
      node.plan().searches ? 10 + (subproblem.constraints.terms.empty() ? n : 2 * n) : 0;
  double starts =
      attempt.effort * std::min(std::pow(n, 3) / (search.flip_work() * flips + 10.0 * n * n), 20.0);
  if (attempt.flip_share < 1 || attempt.effort < 1)
    starts = std::floor(attempt.flip_share * starts);
  for (int start = 0; start < starts; ++start) {
    round_factor(attempt.factor, random, attempt.x);
    attempt.offer(attempt.x, search.improve(node.context(), attempt.x, flips, random),
                  "rounding and tabu search");
    node.context().check_interrupt();
  }
}

}  // namespace

extern const Rounding kSparseFlips{"flips",
                                   [](const Attempt& attempt) {
                                     return attempt.node.subproblem().is_sparse &&
                                            !attempt.anneals();
                                   },
                                   flip_sparse};

extern const Rounding kTabuSearch{
    "tabu search", [](const Attempt& attempt) { return attempt.is_dense(); }, flip_dense};

void find_first_point(ActiveNode& node) {
  // A large problem has had a run of annealing.
  if (node.plan().is_large(node.tree().q.order) && node.tree().incumbent.value() > -kInfinity)
    return;
  const Tally tally("points", "flips");
  Spins x(node.subproblem().q.order, -1);
  x.back() = 1;
  improve_once(node, x);
}

}  // namespace spherebound
