// A better V for the proof at alpha > 0. With the iterate itself, the bound's error is of the first
// order in the iterate's. With alpha VV' the positive part of M = Q - Diag(y) on the iterate's
// span, it is of the second order, like that of the paper's dual function, and needs half the
// sweeps.
#pragma once

#include "linalg/eigensolver.hpp"
#include "task/task.hpp"

namespace spherebound {

class RitzFactor {
 public:
  struct Iterate {
    const Matrix<double>& factor;    // V
    const Matrix<double>& gram;      // V'V
    const Matrix<double>& residual;  // R = (M - alpha VV') V
    const Matrix<double>& ritz;      // V'R
  };

  // Finds the Ritz pairs of M on the span of V. Returns the gap that they are likely to prove, if
  // the other eigenvalues of M lie `separation` below them; infinity if the work failed.
  double analyze(const Context& context, const Iterate& iterate, double alpha, double separation);

  // Forms the factor. Each Ritz value is raised in proportion to its squared residual, which covers
  // the error of its vector, until that has used up most of the `allowed` gap.
  void form(const Context& context, const Matrix<double>& factor, double alpha, double allowed);

  const Matrix<double>& factor() const { return factor_; }
  double square() const { return square_; }  // |V'V|^2

 private:
  // Raising the values by c times the residuals makes the gap base_ + linear_ c + quadratic_ c^2.
  double base_ = 0;
  double linear_ = 0;
  double quadratic_ = 0;

  Vector values_, residuals_;
  Matrix<double> root_, inverse_, small_, scratch_;
  Matrix<double> coefficients_;  // The positive Ritz vectors are V times these columns.
  Matrix<double> factor_;
  double square_ = 0;
  Eigensolver eigensolver_;
};

}  // namespace spherebound
