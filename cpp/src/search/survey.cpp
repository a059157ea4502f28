#include "search/survey.hpp"

#include "engines/bisection.hpp"
#include "linalg/ordering.hpp"
#include "proof/termwise.hpp"
#include "search/nodes/node_solver.hpp"
#include "search/tree/tree.hpp"

namespace spherebound {

Options Survey::options_for(double seconds) const {
  Options own;
  own.time_limit = std::max(seconds, 0.0);
  own.memory_limit = std::max(options_.memory_limit, 1e7);
  own.seed = options_.seed;
  own.lapack = options_.lapack;
  own.poll = poll_;
  return own;
}

void Survey::bound_whole(double known, double seconds, std::int64_t iterations) {
  if (is_whole_final_) return;
  const Tally tally("bound", "plain, of the whole");
  const Lifted& lifted = Bisection::bare(problem_).lifted();
  const Objective objective(lifted.q, 0);
  Options own = options_for(seconds);
  own.max_iterations = iterations;
  own.log = options_.log;
  Budget budget(own, {std::ldexp(lifted.sign, lifted.exponent), lifted.sign * lifted.offset});
  const Context context = budget.context(objective.order);
  const FloatMode mode(FloatMode::kFlush);
  const double termwise = problem_.order() > Bisection::bare(problem_).model().n
                              ? termwise_bound(context, objective)
                              : kInfinity;
  lower(termwise);
  is_whole_final_ = true;
  // The sweeps copy the matrix in float32, and the proof of a dense one in float64.
  const double copies = 12 * static_cast<double>(lifted.q.stored().size());
  if (LowRankEngine::memory(objective) + copies > own.memory_limit || is_expander(lifted.q)) return;
  Random random(own.seed);
  Prover prover;
  Bracket bracket;
  const Goal goal{.tol = own.tol, .norm = objective.norm, .hopeless = std::min(known, termwise)};
  Task task{context, objective, lifted.constraints, goal, budget, random, prover, bracket};
  Engines engines;
  if (!Bisection::is_one(problem_) || !sweep_bisection(task, engines, Method::kAuto, {})) {
    Task constrained = task.under(problem_.lifted().constraints);
    engines.run(constrained, Method::kAuto, {});
  }
  // A search prunes and reports by proven bounds only.
  if (bracket.upper.is_certified()) lower(bracket.upper.value());
  Tally::gain(budget.units().distance(known - bound_));
  is_whole_final_ = !budget.stop();
}

Survey::Outcome Survey::bound_root(const TreeContext& tree, double seconds) const {
  struct Late {};
  const FloatMode mode(FloatMode::kFlush);
  const Deadline clock(std::max(seconds, 0.0));
  TreeContext patient = tree;
  patient.clock = &clock;
  patient.is_patient = true;
  Options own = options_for(seconds);
  own.poll = [&] {
    poll_();
    if (clock.is_overdue()) throw Late{};
  };
  const Node root = root_frontier(tree.q, 0).open[0];
  double bound = root.bound;
  try {
    NodeSolver().solve(patient, root, own, [&](double lower) { bound = lower; });
  } catch (const Late&) {
    // It ends with the bound that it has.
  }
  // A root that the clock has stopped leaves less of the time than this.
  return {tree.incumbent.tighten(bound), clock.seconds() < 0.7 * seconds};
}

}  // namespace spherebound
