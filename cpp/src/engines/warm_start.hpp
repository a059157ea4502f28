// Turns an earlier result into a starting point for a problem.
#pragma once

#include "spherebound/solver.hpp"
#include "task/task.hpp"

namespace spherebound {

class WarmStart {
 public:
  // `exponent` is the scale of the solve. Throws std::invalid_argument if the variables of the
  // result do not include those of the problem. The start is valid until the next call.
  Start import(const Result& earlier, const Problem& problem, int exponent);

 private:
  Matrix<double> factor_;
  Vector z_;
};

}  // namespace spherebound
