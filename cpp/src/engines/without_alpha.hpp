// The first stage for a large sparse problem at alpha > 0. v(alpha) is at most v(0) + alpha N^2 /
// 2, which takes far less work. That is enough where alpha is tiny, and is there in any case if the
// time limit ends the solve.
#pragma once

#include "lowrank/low_rank.hpp"

namespace spherebound {

// Before any work: about what the tolerance will be relative to.
double likely_scale(const Task& task);

// Whether alpha is that tiny, or the time that short.
bool gains_without_alpha(const Task& task);

// Offers the task's bracket that bound and that X.
void sweep_without_alpha(Task& task, LowRankEngine& engine, const Spectrum& spectrum,
                         std::int64_t patience);

}  // namespace spherebound
