// Many bounds in one call, on several threads.
#pragma once

#include <span>
#include <vector>

#include "spherebound/solver.hpp"

namespace spherebound {

struct Batch {
  std::size_t size = 0;
  // Returns item k, which it may build in `scratch`. Several threads call it at once. A thread
  // works on several items at a time, so each must stay as it is until `scratch` is used again.
  std::function<const Problem&(std::size_t k, Problem& scratch)> item;
  // Empty, or one cutoff for each item, in place of Options::cutoff.
  std::span<const double> cutoffs;
  // The index that errors give to item 0, for a batch that is part of a larger one.
  std::size_t first = 0;
  // Empty, one for all items, or one for each: as in Solver::bound, and null for a cold start.
  std::span<const Result* const> warm_starts = {};
};

// Solves each item as Solver::bound would on one thread, so the results do not depend on
// Options::threads. Limits apply to each item, and Options::callback is not used. An error names
// the first bad item by its index.
std::vector<Result> bound_many(const Batch& batch, const Options& options);

}  // namespace spherebound
