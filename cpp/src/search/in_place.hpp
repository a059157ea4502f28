// Looks for points on a problem whose nodes do not fit the memory limit, without a copy of it.
#pragma once

#include "heuristics/local_search.hpp"

namespace spherebound {

class InPlaceSearch {
 public:
  // The matrix and the constraints must outlive it.
  InPlaceSearch(const Symmetric& q, const Constraints& constraints, std::uint64_t seed);

  // One run of local search, from near the best point of the earlier runs. The first are short.
  // Returns its best feasible point, or none.
  Spins run(const Context& context);

  // Whether several runs in a row have found nothing better.
  bool has_stalled() const;

 private:
  const Symmetric& q_;
  LocalSearch search_;
  Random random_;
  Spins best_;
  double value_ = -kInfinity;
  int effort_ = 1;
  int idle_runs_ = 0;
};

}  // namespace spherebound
