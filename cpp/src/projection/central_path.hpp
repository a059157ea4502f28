// The primal-dual Newton method of Helmberg, Rendl, Vanderbei and Wolkowicz (1996) for v(0) without
// constraints: S = Diag(y) - C and X stay definite, and XS is drawn towards mu I. Its steps are
// dense, but their number hardly depends on the spectrum of C.
#pragma once

#include "linalg/context.hpp"
#include "linalg/matrix.hpp"

namespace spherebound {

class CentralPath {
 public:
  // C is dense with a zero diagonal, and must outlive the use. X starts at I. False if this y does
  // not make S definite.
  bool start(const Context& context, const Matrix<double>& c, std::span<const double> y);

  // Sets X to the inverse of S, scaled to a unit diagonal.
  void match_primal();
  // Moves X this share of the way to I.
  void center_primal(double share);

  // How far X and y have gone along their directions: 0 on failure, and 1 at most.
  struct Lengths {
    double primal = 0;
    double dual = 0;
  };
  // A corrected step costs a third more, and pays where the aim is far ahead.
  Lengths step(const Context& context, double mu, bool corrected);

  double gap() const;  // <X, S>
  const Vector& y() const { return y_; }
  const Matrix<double>& x() const { return x_; }
  const Matrix<double>& inverse() const { return inverse_; }  // Of S.

 private:
  bool factorize(const Context& context, const Vector& y);
  void aim(const Context& context, double mu, bool has_rest);

  const Matrix<double>* c_ = nullptr;
  Vector y_, trial_, y_change_;
  Matrix<double> x_, x_change_, inverse_, factor_, scratch_;
};

}  // namespace spherebound
