// A bound with cuts: the plain relaxation, then rounds of cuts until they tail off, by the
// splitting or the cut loop, then a solve to the tolerance with the cuts that bind.
#pragma once

#include "cuts/cut_loop.hpp"
#include "cuts/splitting_loop.hpp"
#include "engines/engines.hpp"

namespace spherebound {

class CutEngine {
 public:
  // Like Engines::run. `has_one` says whether the last spin stands for the number 1.
  Method run(Task& task, Engines& engines, Method method, Start start, bool has_one);

 private:
  Method tighten(Task& task, Engines& engines, Method method, std::optional<int> side);
  double run_splitting(Task& task, double plain);
  void run_loop(Task& task, double plain, double rival);

  CutLoop loop_;
  SplittingLoop splitting_;
  CutState state_;
  PointMeter meter_;
  Lagrangian lagrangian_;
};

}  // namespace spherebound
