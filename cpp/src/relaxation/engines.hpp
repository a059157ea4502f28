// The three engines, and the choice among them.
#pragma once

#include "relaxation/low_rank.hpp"
#include "relaxation/projection_engine.hpp"

namespace spherebound {

class Engines {
 public:
  // Fills the task's bracket, and returns the engine that finished. Throws MemoryLimitError.
  Method run(Task& task, Method method, const Matrix<double>* start);

 private:
  Spectrum spectrum_;
  LowRankEngine low_rank_;
  ProjectionEngine projection_;
  Matrix<double> simple_;
};

}  // namespace spherebound
