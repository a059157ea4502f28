// A bound with cuts: the plain relaxation, then the cut loop until it tails off, then a solve to
// the tolerance with the cuts that bind.
#pragma once

#include "cuts/cut_loop.hpp"
#include "engines/engines.hpp"

namespace spherebound {

class CutEngine {
 public:
  // Like Engines::run.
  Method run(Task& task, Engines& engines, Method method, Start start);

 private:
  CutLoop loop_;
  CutState state_;
  PointMeter meter_;
};

}  // namespace spherebound
