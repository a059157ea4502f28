// The low-rank engine, cut down for small dense problems whose X has a low rank. It steers one lane
// of a LaneSweeper, and its caller runs the sweeps. A proof costs several of those, so it waits
// until one is likely to hold. What it cannot finish, the other engines take over.
#pragma once

#include "lanes/lane_sweeper.hpp"
#include "lowrank/over_relaxation.hpp"
#include "task/prover.hpp"

namespace spherebound {

// The random factor that all cold starts of one seed and order have, with zeros past its rank.
class RandomFactor {
 public:
  const Matrix<double>& get(std::uint64_t seed, int order, int rank);

 private:
  Matrix<double> factor_, scratch_;
  std::uint64_t seed_ = 0;
  int rank_ = 0;
};

class SmallRun {
 public:
  static bool suits(const Task& task, int start_rank);

  // The task must outlive the run, and the result is valid until it ends.
  LaneStart begin(Task& task, Start start, RandomFactor& random, std::uint64_t seed);

  // Call it after each sweep. True once the run is over, settled or not.
  bool after_sweep(LaneSweeper& sweeper, int lane) {
    if (is_due(sweeper.moved(lane), sweeper.trace(lane), sweeper.square(lane))) {
      sweeper.get_factor(lane, factor_);
      if (check()) return true;
    }
    if (sweeps_ <= kRampSweeps || sweeps_ % kWindow == 0) sweeper.set_pull(lane, pull());
    return false;
  }
  float pull() const { return static_cast<float>(1 - 1 / over_relaxation_.factor()); }

  // Whether it has ended since the rate of its sweeps was too low.
  bool is_slow() const { return is_slow_; }

 private:
  // The over-relaxation is brought up to date after the first sweeps, and then after each window.
  static constexpr int kRampSweeps = 4;
  static constexpr int kWindow = 12;

  bool is_due(double moved, double trace, double square);
  bool check();

  Task* task_ = nullptr;
  OverRelaxation over_relaxation_;
  int sweeps_ = 0;
  int failures_ = 0;
  bool is_last_ = false;
  bool is_slow_ = false;
  double window_step_ = 0;
  double gap_per_step_ = 0;
  double likely_gap_ = 0;  // What a proof would leave now.
  Matrix<double> factor_, product_, gram_;
  Vector y_;
};

}  // namespace spherebound
