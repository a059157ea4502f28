#include "lowrank/schedule.hpp"

namespace spherebound {
namespace {

// The gap is this share of step times weight on random graphs; each check measures it anew.
constexpr double kFirstGapPerStep = 0.02;
// Sweeps before the first audit. Fewer would take the early, uneven steps for a fault.
constexpr int kFirstAudit = 32;
// The rate seen between two checks is raised by this factor, since a check that comes early costs
// less than sweeps that were not needed. It counts as at least kLeastRate times the best rate.
constexpr double kRateOptimism = 1.2;
constexpr double kLeastRate = 0.3;
// A shortfall is measured coarsely, so one that seems to stand still is taken to fall by this
// power.
constexpr double kLeastPower = 1;

}  // namespace

void Schedule::begin(std::int64_t earliest, std::int64_t latest) {
  *this = {};
  earliest_ = earliest;
  latest_ = std::max(latest, earliest);
  gap_per_step_ = kFirstGapPerStep;
  shortfall_ = kInfinity;
}

void Schedule::begin_precision(int sweeps_to_review) {
  resting_until_ = 0;
  next_audit_ = sweeps_ + kFirstAudit;
  next_review_ = sweeps_ + sweeps_to_review;
}

Schedule::Due Schedule::after_sweep(const SweepReport& report, const Goal& goal) {
  ++sweeps_;
  const bool rested = sweeps_ >= resting_until_;
  const bool promising =
      rested && sweeps_ >= earliest_ &&
      gap_per_step_ * report.step * report.weight <= goal.allowed_gap(report.estimate);
  const bool check = sweeps_ >= latest_ || promising || (rested && report.estimate > goal.hopeless);
  // An audit needs the measurements of a check, so it waits a while for one.
  const std::int64_t audit_at = next_audit_ + (check ? 0 : next_audit_ / 2);
  return {check, sweeps_ >= std::max(earliest_, audit_at), sweeps_ >= next_review_};
}

void Schedule::begin_check() { latest_ = sweeps_ + 4 + sweeps_ / 3; }

void Schedule::expect_after_shortfall(double shortfall, double slack, bool costly) {
  const double seen =
      std::log(shortfall_ / shortfall) / static_cast<double>(sweeps_ - shortfall_at_);
  const double rate = std::clamp(kRateOptimism * seen, kLeastRate * slack, slack);
  latest_ = sweeps_ +
            std::max<std::int64_t>(least_wait(costly), std::llround(std::log(shortfall) / rate));
  shortfall_ = shortfall;
  shortfall_at_ = sweeps_;
  if (sweeps_ < 2 * anchor_at_) return;
  if (anchor_at_ > 0) {
    const auto now = static_cast<double>(sweeps_);
    const double power =
        std::log(anchor_ / shortfall) / std::log(now / static_cast<double>(anchor_at_));
    outlook_ = now * std::pow(shortfall, 1 / std::max(power, kLeastPower));
  }
  anchor_ = shortfall;
  anchor_at_ = sweeps_;
}

void Schedule::learn_gap(double gap, const SweepReport& report) {
  const double moved = report.step * report.weight;
  if (moved > 0) gap_per_step_ = gap / moved;
}

}  // namespace spherebound
