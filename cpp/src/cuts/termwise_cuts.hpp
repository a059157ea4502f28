// The termwise bound as triangle cuts, so that a certificate or a proof can state it.
#pragma once

#include "constrained/lagrangian.hpp"
#include "proof/termwise.hpp"

namespace spherebound {

// At alpha = 0, offers the task's bracket that bound, if the triangles fit its limits.
void prove_termwise(Task& task, Lagrangian& lagrangian);

}  // namespace spherebound
