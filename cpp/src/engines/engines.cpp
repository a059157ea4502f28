#include "engines/engines.hpp"

namespace spherebound {
namespace {

// Sweeps after which the low-rank engine has stalled, if nothing can take over.
constexpr std::int64_t kMostSweeps = 200000;
// Under constraints Newton's method is slow too, so the low-rank engine gets this many more steps.
constexpr std::int64_t kConstrainedPatience = 20000;

// Below this order the look for a lone eigenvalue is a large share of a short solve.
constexpr int kBriefOrder = 64;

// How many sweeps at this rank take as long as one Newton iteration.
double sweeps_per_newton_step(const Task& task, double rank) {
  const Objective& objective = task.objective;
  const double n = objective.order;
  const double entries = static_cast<double>(objective.q.stored().size());
  const double width = padded(static_cast<int>(rank));
  const double per_row =
      entries / n * (objective.q.is_dense ? 1 : 3) + (objective.alpha > 0 ? 4 * width : 0) + 60;
  const double per_cube = task.context.lapack != nullptr ? 5 + 1500 / n : 16 + 700 / n;
  return (per_cube * n + 20 * std::min(rank, n - rank)) * n / (width * per_row);
}

// A sweep's cost grows with the square of the rank, while Newton's method needs fewer steps. They
// meet at a share of N that grows a little with N, or later where the eigensolver is slow.
bool prefers_newton(const Task& task, const Spectrum& spectrum) {
  const bool slow = task.context.lapack == nullptr && task.objective.order > 2 * kLapackCrossover;
  const double share = std::clamp(0.11 * std::log2(task.objective.order) - 0.25, 0.23, 0.4);
  return spectrum.fullness(task.objective.alpha) > (slow ? 0.55 : share);
}

}  // namespace

Method Engines::run(Task& task, Method method, Start start, std::int64_t most_steps) {
  const Objective& objective = task.objective;
  Bracket& bracket = task.bracket;
  const int n = objective.order;
  const auto offer_ones = [&] {
    simple_.resize(n, 1);
    for (int i = 0; i < n; ++i) simple_[i][0] = 1;
    meter_.measure(task, simple_);
  };
  const bool constrained = !task.constraints.empty();
  if (n <= 1 || (objective.absolute_sum == 0 && objective.alpha == 0 && !constrained)) {
    // L is 0 at every X, and the constraints are constant.
    offer_ones();
    bracket.upper.offer_trivial(objective);
    if (bracket.violation > 0) {
      const auto values = as_vector(meter_.values());
      direction_.resize(values.size());
      as_vector(direction_) = -values;
      lagrangian_.prove_infeasible(task, direction_, simple_);
    }
    return method == Method::kAuto ? Method::kLowRank : method;
  }

  const double dense_memory = ProjectionEngine::memory(n);
  const bool may_hand_over = method == Method::kAuto && most_steps == 0 &&
                             dense_memory <= task.context.memory_limit &&
                             task.context.fits(ProjectionEngine::least_work(n));
  if (method == Method::kAuto || method == Method::kLowRank) {
    require_memory(task.context.memory_limit, LowRankEngine::memory(objective), n,
                   "method \"lowrank\"");
    // Near a cutoff, a warm start needs too few sweeps to repay the look for a lone eigenvalue.
    const bool brief = start.factor != nullptr && task.goal.hopeless < kInfinity &&
                       objective.alpha == 0 && n < kBriefOrder;
    spectrum_.estimate(objective, brief);
    const double rank = spectrum_.expected_rank(objective);
    method = Method::kNewton;
    if (!may_hand_over || !prefers_newton(task, spectrum_)) {
      // Give the sweeps about as long as Newton's method would need from the start.
      const double patience =
          300 + (objective.alpha > 0 ? 20 : 80) * sweeps_per_newton_step(task, rank);
      const std::int64_t steps =
          may_hand_over    ? std::min(kMostSweeps, static_cast<std::int64_t>(patience) +
                                                       (constrained ? kConstrainedPatience : 0))
          : most_steps > 0 ? most_steps
                           : kMostSweeps;
      if (constrained) {
        constrained_.run(task, lagrangian_, spectrum_, start, steps, may_hand_over);
        start = constrained_.iterate();
      } else {
        low_rank_.run(task, spectrum_, start.factor, steps);
        start.factor = start_from(bracket).factor;
      }
      if (!may_hand_over || task.budget.stop() || task.goal.settled_by(bracket)) {
        method = Method::kLowRank;
      }
    }
  }
  if (method != Method::kLowRank) {
    require_memory(task.context.memory_limit, dense_memory, n,
                   method == Method::kDual ? "method \"dual\"" : "method \"newton\"");
    projection_.run(task, lagrangian_, method, start);
  }
  // Only if an engine broke down, or stopped at once.
  if (bracket.lower == -kInfinity) offer_ones();
  if (bracket.upper.value() > objective.absolute_sum + objective.alpha / 2 * n * n) {
    bracket.upper.offer_trivial(objective);
  }
  return method;
}

}  // namespace spherebound
