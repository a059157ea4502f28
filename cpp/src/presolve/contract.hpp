// Makes variables of a sparse problem equal or opposite.
#pragma once

#include "linalg/symmetric.hpp"

namespace spherebound {

// A problem's x'Qx is that of a smaller one plus `offset`, give or take `error`.
struct Shift {
  double offset = 0;
  double error = 0;
};

// Variable i of q becomes the literal `literals[i]` of `to`, which is sparse and has this order.
Shift contract(const Symmetric& q, std::span<const int> literals, int order, Symmetric& to);

}  // namespace spherebound
