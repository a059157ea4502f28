// Newton's method along the central path, for v(0) without constraints (Helmberg, Rendl, Vanderbei
// and Wolkowicz, 1996). Its steps are dense, but their number hardly depends on the spectrum of Q,
// so it takes over where a penalty stalls the sweeps.
#pragma once

#include "task/task.hpp"

namespace spherebound {

// About the multiply-adds of a whole solve.
double interior_work(int order);

// Offers the bracket a point and a proof. It needs less memory than a projection.
void follow_central_path(Task& task);

}  // namespace spherebound
