// The termwise bound: the sum of the 0/1 coefficients that can help. The last spin is the number 1.
#pragma once

#include "proof/objective.hpp"

namespace spherebound {

// x_i x_j >= 0 under a cost, and x_i x_j <= x_i under a gain: visit(i, j, sign of j, multiplier).
template <class Visit>
void for_triangles(const Context& context, const Symmetric& q, const Visit& visit) {
  const int last = q.order - 1;
  for (int i = 0; i < last; ++i) {
    if (i % 64 == 63) context.check_interrupt();
    q.for_row(i, [&](int j, double value) {
      if (j > i && j < last && value != 0) visit(i, j, value < 0 ? 1 : -1, 2 * std::abs(value));
    });
  }
}

// One of those triangles takes out each pair. That leaves a star: at every point, x'Qx is at most
// constant + the sum of weights[i] x_i x_last, even if that sum is rounded.
struct Star {
  Vector weights;
  double constant = 0;
};
Star form_star(const Context& context, const Objective& objective);

// Its largest value, which bounds x'Qx at every point.
double termwise_bound(const Context& context, const Objective& objective);

}  // namespace spherebound
