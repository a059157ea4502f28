// The cheap bounds that a stronger call must not fall behind.
#pragma once

#include "constrained/lagrangian.hpp"

namespace spherebound {

// The sum of the 0/1 coefficients that can help, from above, which bounds x'Qx at every point. A
// triangle with the last spin takes out each pair. That leaves a star, whose trivial bound is
// exact.
double termwise_bound(const Context& context, const Objective& objective);

// At alpha = 0, offers the task's bracket that bound, if those triangles fit its limits.
void prove_termwise(Task& task, Lagrangian& lagrangian);

// v(alpha) is at least this, or about that if the bracket's X misses the constraints.
inline double least_value(const Bracket& bracket) {
  return bracket.lower -
         (bracket.violation > 0 ? std::abs(bracket.upper.value() - bracket.lower) : 0);
}

}  // namespace spherebound
