// The low-rank engine under constraints: the method of multipliers finds X and z, and sweeps with z
// frozen find the y that proves the bound.
#pragma once

#include "constrained/lagrangian.hpp"
#include "constrained/multiplier_method.hpp"
#include "task/point_meter.hpp"

namespace spherebound {

class ConstrainedEngine {
 public:
  // Gives up after `patience` steps. If another engine can take over, it also gives up where that
  // one is better placed, and then leaves the proof to it.
  void run(Task& task, Lagrangian& lagrangian, const Spectrum& spectrum, Start start,
           std::int64_t patience, bool may_hand_over);

  Start iterate() const { return {&method_.factor, method_.z}; }

 private:
  MultiplierMethod method_;
  PointMeter meter_;
  Vector direction_;
  Matrix<double> scratch_;
};

}  // namespace spherebound
