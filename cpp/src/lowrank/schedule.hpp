// After which sweeps the low-rank engine looks at its iterate, which costs several sweeps each
// time.
//
//   A check measures the gap in float64, and tries a proof if one can succeed.
//   An audit tests whether the sweeps still ascend, and whether their precision is used up.
//   A review changes the rank, and aligns the columns.
#pragma once

#include "lowrank/sweeper.hpp"

namespace spherebound {

class Schedule {
 public:
  static constexpr std::int64_t kNever = std::numeric_limits<std::int64_t>::max();

  struct Due {
    bool check = false;
    bool audit = false;
    bool review = false;
  };

  // The first check comes after these numbers of sweeps, at the earliest and at the latest.
  void begin(std::int64_t earliest, std::int64_t latest);

  // At the start, and when the precision changes.
  void begin_precision(int sweeps_to_review);

  // Counts a sweep, and says what is due after it.
  Due after_sweep(const SweepReport& report, const Goal& goal);
  std::int64_t sweeps() const { return sweeps_; }

  // Call these around each check. A `costly` check makes the next one wait longer.
  void begin_check();
  void end_check(bool costly) { resting_until_ = sweeps_ + least_wait(costly); }

  // The check found the gap `shortfall` times too large. It falls by at most `slack` in a sweep.
  void expect_after_shortfall(double shortfall, double slack, bool costly);

  // After how many sweeps in all the shortfall will be gone, if it goes on falling by the same
  // power of the sweeps as it did while they last doubled. It is 0 until that is known.
  double outlook() const { return outlook_; }

  // The check found this gap, which teaches how the gap follows the step.
  void learn_gap(double gap, const SweepReport& report);

  // No check until the sweeps have doubled.
  void postpone() { latest_ = earliest_ = 2 * sweeps_; }

  // No check for so many sweeps.
  void wait(std::int64_t sweeps) { latest_ = earliest_ = sweeps_ + sweeps; }

  void end_audit() { next_audit_ = 2 * sweeps_; }
  void end_review() { next_review_ = sweeps_ * (sweeps_ == 2 ? 3 : 2); }

 private:
  std::int64_t least_wait(bool costly) const { return 2 + sweeps_ / (costly ? 8 : 24); }

  std::int64_t sweeps_ = 0;
  // A check comes by `latest_`. From `earliest_` on, a promising step brings it forward, but not
  // while the last check is too recent.
  std::int64_t earliest_ = 0;
  std::int64_t latest_ = 0;
  std::int64_t resting_until_ = 0;
  std::int64_t next_audit_ = 0;
  std::int64_t next_review_ = 0;

  double gap_per_step_ = 0;  // The gap is about this times a report's step and weight.
  double shortfall_ = 0;     // The last one, and the sweep after which it was found.
  std::int64_t shortfall_at_ = 0;
  double anchor_ = 0;  // The same, of the check that the next outlook is measured from.
  std::int64_t anchor_at_ = 0;
  double outlook_ = 0;
};

}  // namespace spherebound
