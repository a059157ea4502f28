// An objective whose spins are the digits of integers. Runs of variables with proportional rows
// show that, so it does not matter who has encoded them.
#pragma once

#include <optional>

#include "model/spins.hpp"

namespace spherebound {

// -x'Qx is (u, 1)'H(u, 1) + constant, give or take the error, where the last spin is 1. Integer u_g
// is a weighted sum of its spins, and takes every second value from -reach[g] to reach[g].
struct IntegerForm {
  // q is dense. None unless the integers are far fewer than the spins.
  static std::optional<IntegerForm> find(const Symmetric& q);

  int size() const { return static_cast<int>(reach.size()); }
  Spins write(std::span<const double> u) const;

  // Whether the model, of which q is the whole lifted matrix, has exactly the same value at all
  // digits of the same integers.
  bool is_exact_in(const Model& model) const;

  Matrix<double> h;
  double constant = 0;
  double error = 0;
  double constant_error = 0;  // Comes on top, and is the same at every point.
  Vector reach;
  std::vector<int> owners;  // For each spin. That of the last is `size()`.
  Vector weights;
  bool is_one_to_one = true;  // Whether each value has one set of digits.
};

}  // namespace spherebound
