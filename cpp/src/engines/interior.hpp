// v(0) without constraints along the central path, which takes over where a penalty stalls the
// sweeps.
#pragma once

#include "task/task.hpp"

namespace spherebound {

// About the multiply-adds of a whole solve.
double interior_work(int order);

// Offers the bracket a point and a proof. It needs less memory than a projection.
void follow_central_path(Task& task);

}  // namespace spherebound
