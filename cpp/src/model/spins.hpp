// Points of form (2), and their way back to the model.
#pragma once

#include <cstdint>
#include <vector>

#include "linalg/rounding.hpp"
#include "linalg/symmetric.hpp"
#include "spherebound/problem.hpp"

namespace spherebound {

using Spins = std::vector<std::int8_t>;

// x'Qx, rounded once.
double quadratic_value(const Symmetric& q, const Spins& x);

// The sum of |Q_ij|, from above for side 1 and from below for -1.
double absolute_sum(const Symmetric& q, int side);

// A homogenising variable, if there is one, stands for +1.
inline std::vector<double> to_point(const Model& model, const Spins& x) {
  const int one = std::ssize(x) > model.n ? x.back() : 1;
  std::vector<double> point(model.n);
  for (int i = 0; i < model.n; ++i) {
    point[i] = model.domain == Domain::kSpin ? one * x[i] : (1 + one * x[i]) / 2;
  }
  return point;
}

// The N spins of a point.
inline Spins to_spins(std::span<const double> point, int order) {
  Spins x(order, 1);
  for (std::size_t i = 0; i < point.size(); ++i) x[i] = point[i] > 0 ? 1 : -1;
  return x;
}

}  // namespace spherebound
