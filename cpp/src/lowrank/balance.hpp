// Keeps the sweeps on e'Xe = N mod 2. For X = VV' that is s = p, where s is the sum of the rows of
// V and p is 0, or any unit vector if N is odd. So it takes one multiplier for each column, w, and
// one step of the method of multipliers for each sweep.
#pragma once

#include "lowrank/sweeper.hpp"

namespace spherebound {

class Balance {
 public:
  void begin(const Objective& objective, const Spectrum& spectrum);

  // Call it before each sweep.
  template <class T>
  void steer(Sweeper<T>& sweeper);

  // Raises the penalty. False if it is as large as it may be.
  bool calm();

  // Call it when V is multiplied by this matrix.
  void turn(const Matrix<double>& rotation);

  // Turns the unit rows a little, so that s = p. False if that fails.
  bool retract(const Context& context, Matrix<double>& factor);

  // After `retract`: takes w from each row of the gradient, and returns w's.
  double subtract_force(const Matrix<double>& factor, Matrix<double>& gradient);

  // After that: the mu with which Diag(y) - Q + mu ee' proves a bound to within this gap.
  double multiplier(const Objective& objective, std::span<const double> y, double gap) const;

 private:
  template <class T>
  void add_up_rows(const Matrix<T>& factor);
  void aim();

  bool is_odd_ = false;
  double penalty_ = 0;
  double step_ = 0;
  int calmed_ = 0;
  Vector row_sums_;                                // Qe
  Matrix<double> force_, sum_, target_, scratch_;  // w, s and p, each one row.
  Matrix<double> gram_, column_;
};

}  // namespace spherebound
