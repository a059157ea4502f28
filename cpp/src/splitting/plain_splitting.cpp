#include "splitting/plain_splitting.hpp"

namespace spherebound {
namespace {

// With fewer such rows for each variable, X has low rank, and the low-rank engine is faster.
constexpr double kLeastRowsPerVariable = 16;
// Steps between two looks at the gap, which cost about three: at least, and as a share of all.
constexpr int kLeastSteps = 10;
constexpr double kPlainStepShare = 0.08;
// It has stalled if so many steps, and as many as before, have not halved the distance from tol.
constexpr int kPlainPatience = 1500;

}  // namespace

bool suits_plain_splitting(const Task& task) {
  const Constraints& constraints = task.constraints;
  const int n = task.objective.order - 1;
  const auto is_one_product = [&](const Constraints::Row& row) {
    const auto terms = constraints.terms_of(row);
    return terms.size() == 3 && terms[0].j < n && terms[1].j == n && terms[2].j == n &&
           terms[1].value == terms[0].value && terms[2].value == terms[0].value;
  };
  if (task.objective.alpha > 0 || constraints.size() < kLeastRowsPerVariable * n) return false;
  const auto count = static_cast<double>(std::ranges::count_if(constraints.rows, is_one_product));
  return count >= kLeastRowsPerVariable * n && count >= 0.99 * constraints.size();
}

bool converge(Task& task, Splitting& splitting, PointMeter& meter) {
  const Goal& goal = task.goal;
  const auto prove_and_measure = [&] {
    splitting.prove();
    Task tightened = task.under(splitting.proven_constraints());
    // An X that misses the constraints may lie above v(0). Its Lagrangian does so far less.
    const double lower = meter.measure(tightened, splitting.factor());
    const double corrected =
        lower + (tightened.constraints.empty()
                     ? 0
                     : as_vector(splitting.proven_multipliers()).dot(as_vector(meter.values())));
    return task.bracket.upper.value() - corrected <= goal.tolerated_gap(lower);
  };
  double least_distance = kInfinity;
  int proven_at = 0;
  for (int halved_at = splitting.steps();;) {
    const bool going =
        splitting.run(std::max(kLeastSteps, static_cast<int>(kPlainStepShare * splitting.steps())));
    if (splitting.steps() == 0) return false;
    const double lower = meter.measure(task, splitting.factor());
    const double bound = splitting.estimate_bound();
    const double gap = std::abs(std::min(bound, task.bracket.upper.value()) - lower);
    const double distance =
        std::max({gap / goal.scale(lower), task.bracket.violation, splitting.residual()});
    task.context.note("splitting: after %d steps the bound is about %.10g, and the residual %.2g",
                      splitting.steps(), task.budget.units().value(bound), splitting.residual());
    if (distance < least_distance / 2) {
      least_distance = distance;
      halved_at = splitting.steps();
    }
    const bool last =
        !going || splitting.steps() > std::max(halved_at + kPlainPatience, 2 * halved_at);
    const bool closes = gap <= goal.tolerated_gap(lower) && task.bracket.violation <= goal.tol;
    // Under a limit, some bounds on the way are kept, since the last one may find no time.
    const bool keeps = task.context.deadline != nullptr && splitting.steps() >= 2 * proven_at;
    const bool is_over =
        goal.is_hopeless(task.bracket) || bound < -2 * task.objective.absolute_sum - 1;
    bool is_near = false;
    if (bound < kInfinity && (last || closes || keeps || is_over || bound <= goal.enough)) {
      is_near = prove_and_measure();
      proven_at = splitting.steps();
    }
    if (last || is_over || task.bracket.upper.value() <= goal.enough ||
        (is_near && goal.converged(task.bracket)))
      return true;
  }
}

}  // namespace spherebound
