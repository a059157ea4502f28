// The engines, and the choice among them.
#pragma once

#include "constrained/constrained_engine.hpp"
#include "projection/projection_engine.hpp"
#include "splitting/splitting.hpp"

namespace spherebound {

class Engines {
 public:
  // Fills the task's bracket, and returns the engine that finished. Throws MemoryLimitError.
  // A positive `most_steps` limits the low-rank engine, which then hands over to no other.
  Method run(Task& task, Method method, Start start, std::int64_t most_steps = 0);

 private:
  Method run_whole(Task& task, Method method, Start start, std::int64_t most_steps);
  void offer_ones(Task& task);
  bool try_splitting(Task& task);
  void solve_constant(Task& task);
  Method try_low_rank(Task& task, Start& start, bool may_hand_over, std::int64_t most_steps);

  Spectrum spectrum_;
  Lagrangian lagrangian_;
  LowRankEngine low_rank_;
  ConstrainedEngine constrained_{lagrangian_};
  ProjectionEngine projection_;
  Splitting splitting_;
  PointMeter meter_;
  Matrix<double> simple_;
  Vector direction_;
};

}  // namespace spherebound
