#include "search/whole_bound.hpp"

#include "cuts/cheap_bounds.hpp"
#include "engines/bisection.hpp"
#include "linalg/ordering.hpp"
#include "model/bisection.hpp"
#include "model/lifted.hpp"

namespace spherebound {

WholeBound bound_whole(const Problem& problem, const SearchOptions& options, double known,
                       double seconds, std::int64_t iterations, const std::function<void()>& poll) {
  const Lifted& lifted = Bisection::bare(problem).lifted();
  const Objective objective(lifted.q, 0);
  Options own;
  own.time_limit = std::max(seconds, 0.0);
  own.max_iterations = iterations;
  own.memory_limit = options.memory_limit;
  own.lapack = options.lapack;
  own.poll = poll;
  own.log = options.log;
  Budget budget(own, {std::ldexp(lifted.sign, lifted.exponent), lifted.sign * lifted.offset});
  const Context context = budget.context(objective.order);
  const FloatMode mode(FloatMode::kFlush);
  const double termwise =
      problem.order() > problem.model().n ? termwise_bound(context, objective) : kInfinity;
  // The sweeps copy the matrix in float32, and the proof of a dense one in float64.
  const double copies = 12 * static_cast<double>(lifted.q.stored().size());
  if (LowRankEngine::memory(objective) + copies > options.memory_limit || is_expander(lifted.q))
    return {termwise, true};
  Random random(options.seed);
  Prover prover;
  Bracket bracket;
  const Goal goal{.tol = own.tol, .norm = objective.norm, .hopeless = std::min(known, termwise)};
  Task task{context, objective, lifted.constraints, goal, budget, random, prover, bracket};
  Engines engines;
  if (!Bisection::is_one(problem) || !sweep_bisection(task, engines, Method::kAuto, {})) {
    Task constrained = task.under(problem.lifted().constraints);
    engines.run(constrained, Method::kAuto, {});
  }
  // A search prunes and reports by proven bounds only.
  if (!bracket.upper.is_certified()) bracket.upper.clear();
  return {std::min(bracket.upper.value(), termwise), !budget.stop()};
}

}  // namespace spherebound
