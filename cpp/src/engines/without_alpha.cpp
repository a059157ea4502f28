#include "engines/without_alpha.hpp"

namespace spherebound {
namespace {

// The bound is above v(alpha) by about alpha |X|^2 / 2, and |X|^2 is about N^2 over this.
constexpr double kLikelyRank = 12;
// Where that is too much, more accuracy than this is wasted.
constexpr double kStageTol = 1e-4;
// What the solve at alpha may need: multiply-adds for each row, and proofs.
constexpr double kFullWorkPerRow = 2e7;
constexpr double kFullProofs = 10;

double added_by_alpha(const Objective& objective) {
  return objective.alpha / 2 * objective.order * objective.order;
}

bool is_negligible(const Task& task) {
  return added_by_alpha(task.objective) / kLikelyRank < task.goal.tol * likely_scale(task) / 2;
}

}  // namespace

// v(0) is about the sum of the lengths of Q's rows, or up to twice that.
double likely_scale(const Task& task) {
  double value = added_by_alpha(task.objective);
  for (int i = 0; i < task.objective.order; ++i) {
    double square = 0;
    task.objective.q.for_row(i, [&](int, double entry) { square += entry * entry; });
    value += std::sqrt(square);
  }
  return task.goal.scale(value);
}

bool gains_without_alpha(const Task& task) {
  if (is_negligible(task)) return true;
  if (task.context.deadline == nullptr) return false;
  const double proof = task.prover.work(task);
  return !task.context.fits(
      {.products = kFullWorkPerRow * task.objective.order + kFullProofs * proof});
}

void sweep_without_alpha(Task& task, LowRankEngine& engine, const Spectrum& spectrum,
                         std::int64_t patience) {
  const Objective plain = task.objective.without_alpha();
  const double added = added_by_alpha(task.objective);
  Goal goal = task.goal;
  goal.tol = is_negligible(task) ? goal.tol / 2 : kStageTol;
  goal.offset += added;
  goal.enough -= added;
  goal.hopeless = kInfinity;
  Bracket bracket;
  Task own{task.context, plain,       task.constraints, goal,
           task.budget,  task.random, task.prover,      bracket};
  const Units units = task.budget.units();
  task.budget.set_units({units.scale, units.value(added)});
  task.context.note("engine: lowrank at alpha = 0 first, to tol = %.2g", goal.tol);
  engine.run(own, spectrum, nullptr, patience);
  task.budget.set_units(units);
  task.bracket.upper.offer_without_alpha(task.objective, plain, bracket.upper);
  if (bracket.lower == -kInfinity) return;
  task.bracket.offer_point(task.objective.lagrangian(bracket.lower, bracket.square), bracket.factor,
                           bracket.square);
}

}  // namespace spherebound
