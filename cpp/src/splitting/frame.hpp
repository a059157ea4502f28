// The 0/1 coordinates in which the splitting works. With s_N the last spin, they are
// x_i = (s_N + side s_i) / 2 and then `weight` s_N. Y is to them what X is to the spins, so that at
// a Boolean point Y_ij = x_i x_j, and Y_ii and Y_iN / weight are both x_i.
#pragma once

#include "linalg/matrix.hpp"

namespace spherebound {

struct Frame {
  int side = 1;  // The spin that stands for x = 1.
  double weight = 1;

  // Turns the matrix of a quadratic form in the coordinates into that in the spins, and back.
  void form_to_spins(Matrix<double>& form) const { substitute(form, 0.5 * side, 0.5, weight); }
  void form_from_spins(Matrix<double>& form) const {
    substitute(form, 2.0 * side, -side / weight, 1 / weight);
  }

  // The same for the factor of Y, and that of X.
  void factor_to_spins(Matrix<double>& factor) const {
    combine(factor, 2.0 * side, -side / weight, 1 / weight);
  }
  void factor_from_spins(Matrix<double>& factor) const { combine(factor, 0.5 * side, 0.5, weight); }

 private:
  // Each old variable is `own` times the new one plus `shared` times the last; the old last one is
  // `last` times the new.
  static void substitute(Matrix<double>& form, double own, double shared, double last);
  static void combine(Matrix<double>& factor, double own, double shared, double last);
};

}  // namespace spherebound
