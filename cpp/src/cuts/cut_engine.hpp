// A bound with cuts: the plain relaxation, then rounds of the stronger ones until they tail off,
// then a solve to the tolerance with the cuts that bind.
#pragma once

#include "cuts/cut_loop.hpp"
#include "cuts/cycle_lp.hpp"
#include "cuts/plain_rounds.hpp"
#include "cuts/splitting_loop.hpp"

namespace spherebound {

class CutEngine {
 public:
  // Like Engines::run. `has_one` says whether the last spin stands for the number 1.
  Method run(Task& task, Engines& engines, Method method, Start start, bool has_one);

 private:
  std::optional<Cycles> race_cycles(Task& task, Method method);
  Method tighten(Task& task, const Plan& plan, Engines& engines, Method method,
                 std::optional<SplittingOutlook> outlook);

  PlainRounds plain_;
  CutLoop loop_;
  SplittingLoop splitting_;
  CutState state_;
  PointMeter meter_;
  Lagrangian lagrangian_;
};

}  // namespace spherebound
