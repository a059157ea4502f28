#include "lowrank/decoupling.hpp"

namespace spherebound {
namespace {

// Below this order the rank is low, and the exact steps of the coupled sweeps win.
constexpr int kLeastDecoupledOrder = 1200;
// At this period the turns cost little beside the sweeps.
constexpr double kLongestPeriod = 16;
// If a turn after each sweep needs more slack than this, the coupled sweeps are faster.
constexpr double kMostNeededSlack = 0.6;
// The least and the most that the rank grows by at once.
constexpr double kLeastWidening = 1.25;
constexpr double kMostWidening = 2;

}  // namespace

bool Decoupling::suits(const Objective& objective) {
  return objective.alpha > 0 && objective.absolute_sum > 0 && !objective.q.is_dense &&
         !objective.balanced && objective.order >= kLeastDecoupledOrder;
}

int Decoupling::rounded_rank(double rank) {
  return 2 * kPad * static_cast<int>(std::ceil(rank / (2 * kPad)));
}

std::int64_t Decoupling::settling_sweeps(double slack) { return std::llround(3 / slack); }

bool Decoupling::is_due() {
  ++age_;
  return is_on_ && --wait_ <= 0;
}

// The force that the sweeps leave out would make the columns swing. The square of its rate is about
// alpha times the largest weight, over a row's curvature. Applying it late feeds that swing, and
// the slack of the over-relaxation damps it.
double Decoupling::review(const Task& task, const SweepReport& report,
                          std::span<const double> weights, double slack) {
  const double per_weight = task.objective.alpha * task.objective.order;
  least_slack_ =
      weights.empty() ? kInfinity : per_weight * weights.back() / report.weight / lateness_;
  if (!(least_slack_ <= kMostNeededSlack)) {
    task.context.note("lowrank: V'V is kept up to date, since alpha couples its columns strongly");
    *this = Decoupling();
    return 1;
  }
  wait_ = static_cast<int>(std::clamp(slack / least_slack_, 1.0, kLongestPeriod));
  // The spectrum outside V reaches about as far above 0 as alpha times the weakest weight.
  const double excess =
      per_weight * weights.front() / (crowding_ * task.goal.allowed_gap(report.estimate));
  if (!(excess > 1) || age_ < settling_sweeps(std::max(slack, least_slack_))) return 1;
  return std::clamp(std::sqrt(excess), kLeastWidening, kMostWidening);
}

}  // namespace spherebound
