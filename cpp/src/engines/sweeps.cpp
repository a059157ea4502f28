#include "engines/sweeps.hpp"

#include "engines/interior.hpp"

namespace spherebound {
namespace {

// In multiply-adds of a large float64 product: what a sweep costs for each entry of V, by the
// entries of Q in a row and for the row's own update, and what the path costs over its products.
constexpr double kPathDenseCost = 0.7;
constexpr double kPathSparseCost = 2;
constexpr double kPathRowCost = 40;
constexpr double kPathCostPerSquare = 5000;
// Small random problems are not worth a hand-over before this many sweeps.
constexpr std::int64_t kSweepsBeforePath = 300;
// The sweeps' rate is trusted after kSweepsBeforePath / 2, and after this share of the path's time.
constexpr std::int64_t kTrialDivisor = 10;
// The same before Newton's method on the projection.
constexpr std::int64_t kLeastTrial = 30;

std::int64_t sweeps_per_path(const Objective& objective, const Spectrum& spectrum) {
  const double n = objective.order;
  const double entries = static_cast<double>(objective.q.stored().size());
  const double sweep =
      padded(static_cast<int>(spectrum.expected_rank(objective)) + 1) *
      (entries * (objective.q.is_dense ? kPathDenseCost : kPathSparseCost) + kPathRowCost * n);
  return std::llround((interior_work(objective.order) + kPathCostPerSquare * n * n) / sweep);
}

}  // namespace

bool sweep_or_follow_path(Task& task, LowRankEngine& engine, const Spectrum& spectrum,
                          const Matrix<double>* start, std::int64_t patience) {
  const Objective& objective = task.objective;
  const std::int64_t worth = kSweepsBeforePath + sweeps_per_path(objective, spectrum);
  const Work path{.products = interior_work(objective.order)};
  if (objective.alpha == 0 && !objective.balanced && task.goal.wants_bound && worth < patience) {
    engine.run(task, spectrum, start, worth,
               std::max(kSweepsBeforePath / 2, worth / kTrialDivisor));
    if (task.budget.stop() || task.goal.settled_by(task.bracket)) return false;
    if (task.context.fits(path)) {
      task.context.note("engine: lowrank hands over to newton, since %lld sweeps gain too slowly",
                        static_cast<long long>(task.budget.iterations()));
      follow_central_path(task);
      return true;
    }
    start = start_from(task.bracket).factor;
  }
  engine.run(task, spectrum, start, patience,
             objective.alpha > 0 && !objective.balanced
                 ? std::max(kLeastTrial, patience / kTrialDivisor)
                 : Schedule::kNever);
  return false;
}

}  // namespace spherebound
