// The primal-dual Newton method of Helmberg, Rendl, Vanderbei and Wolkowicz for the plain
// relaxation: S = Diag(y) - C and X stay definite, and XS is drawn towards mu I. Its pace does not
// depend on the spectrum of C.
#pragma once

#include "linalg/context.hpp"
#include "linalg/matrix.hpp"

namespace spherebound {

class CentralPath {
 public:
  // Goes from any y to where N mu is `share` of e'y - target, or e'y is at most the target. C is
  // dense with a zero diagonal. False if it finds no y with a definite S.
  bool follow(const Context& context, const Matrix<double>& c, std::span<const double> y,
              double target, double share);

  const Vector& y() const { return y_; }
  const Matrix<double>& x() const { return x_; }
  const Matrix<double>& inverse() const { return inverse_; }  // Of S.

 private:
  bool start(const Context& context, std::span<const double> y, double target);
  bool start_at(const Context& context, std::span<const double> y, double& shift);
  double gap() const;  // <X, S>
  bool factorize(const Context& context, const Vector& y);
  void invert(const Context& context);
  bool find_direction(const Context& context, double mu);
  double step_primal(const Context& context);
  double step_dual(const Context& context);

  const Matrix<double>* c_ = nullptr;
  Vector y_, trial_, y_change_;
  Matrix<double> x_, x_change_, inverse_, factor_, scratch_;
};

}  // namespace spherebound
