// The bound of a bisection by sweeps, which never write its constraint out.
#pragma once

#include "engines/engines.hpp"

namespace spherebound {

// The task has no constraints, since they are implied. Returns false if engines that need the
// constraint's terms should go on, from what the bracket then holds.
bool sweep_bisection(Task& task, Engines& engines, Method method, Start start);

}  // namespace spherebound
