// Neighbours with nearly the same other neighbours, as cliques have, make Diag(y) - Q singular on
// two or three rows. The sweeps settle those last, and a shift of all of y would pay N times for
// them.
#pragma once

#include "linalg/symmetric.hpp"

namespace spherebound {

// For a sparse Q, and a y that is about to be shifted by `shift`: moves some of that shift to the
// rows of such pairs. The sum of y stays as it is.
void favour_twins(const Symmetric& q, double shift, Vector& y);

}  // namespace spherebound
