// The sweeps for a problem without constraints, and their way out if they stall.
#pragma once

#include "lowrank/low_rank.hpp"

namespace spherebound {

// Sweeps for up to `patience`. At alpha = 0 it turns to the central path as soon as that looks
// quicker, and then returns true.
bool sweep_or_follow_path(Task& task, LowRankEngine& engine, const Spectrum& spectrum,
                          const Matrix<double>* start, std::int64_t patience);

}  // namespace spherebound
