// The cheap bounds that a stronger call must not fall behind.
#pragma once

#include "constrained/lagrangian.hpp"

namespace spherebound {

// At alpha = 0, offers the task's bracket the sum of the 0/1 coefficients that can help. A triangle
// with the last spin takes out each pair, which leaves a star, whose trivial bound is exact.
void prove_termwise(Task& task, Lagrangian& lagrangian);

// v(alpha) is at least this, or about that if the bracket's X misses the constraints.
inline double least_value(const Bracket& bracket) {
  return bracket.lower -
         (bracket.violation > 0 ? std::abs(bracket.upper.value() - bracket.lower) : 0);
}

}  // namespace spherebound
