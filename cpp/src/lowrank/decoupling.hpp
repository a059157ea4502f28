// Steers the sweeps of a large sparse problem at alpha > 0. Keeping V'V up to date costs r^2 for
// each row, and a lattice needs a rank r in the hundreds. So the sweeps take V'V for diagonal, and
// every few of them the factor is turned to make it so: see Sweeper::decouple.
#pragma once

#include "lowrank/sweeper.hpp"

namespace spherebound {

class Decoupling {
 public:
  static bool suits(const Objective& objective);

  // Rounds up to a rank that the widest vectors divide.
  static int rounded_rank(double rank);

  // After a change of rank, so many sweeps are needed before the weights mean anything.
  static std::int64_t settling_sweeps(double slack);

  explicit Decoupling(bool is_on = false) : is_on_(is_on) {}
  bool is_on() const { return is_on_; }

  // Counts a sweep. True if the factor has to be turned now.
  bool is_due();

  // Takes the weights of the turned columns, which are empty after a failure. It switches itself
  // off if alpha couples them too strongly. Returns the factor by which the rank should grow, or 1.
  double review(const Task& task, const SweepReport& report, std::span<const double> weights,
                double slack);

  // What the over-relaxation has to leave.
  double least_slack() const { return least_slack_; }

  void after_widening() { age_ = 0; }
  void after_failed_proof() { crowding_ /= 2; }
  void after_instability() { lateness_ /= 2; }

 private:
  bool is_on_;
  std::int64_t age_ = 0;  // Sweeps at this rank.
  int wait_ = 1;          // Sweeps until the next turn.
  double least_slack_ = 0;
  // The period of the turns, in units of slack / swing. At 1, lattices become unstable.
  double lateness_ = 0.3;
  // The rank grows while the weakest column may cause this share of the gap that is allowed.
  double crowding_ = 0.5;
};

}  // namespace spherebound
