// v(0) by splitting, for constraints so many that X has high rank, as those of a clique problem.
#pragma once

#include "splitting/splitting.hpp"
#include "task/point_meter.hpp"

namespace spherebound {

// Whether the constraints are such: more than a few for each variable, and nearly each on one
// product of binary variables, so that the projection on them is exact.
bool suits_plain_splitting(const Task& task);

// Steps until the task is settled, or the gap has stopped shrinking. The bracket gets a proof, and
// a point that is measured against the constraints of that proof. False if it made no step.
bool converge(Task& task, Splitting& splitting, PointMeter& meter);

}  // namespace spherebound
