// The projection of a matrix G on the correlation matrices, problem (24), through its dual:
//
//     minimise theta(w) = |(G + Diag(w))_+|^2 / 2 - e'w,   whose gradient is diag(X) - e
//
// for X = (G + Diag(w))_+, the positive semidefinite part.
#pragma once

#include <span>
#include <vector>

#include "linalg/eigensolver.hpp"

namespace spherebound {

class Projection {
 public:
  // G, with both triangles, and w. After changing either, call `evaluate`.
  Matrix<double> point;
  Vector multipliers;

  // Also moves w along e to the best place, which costs nothing once the eigenvalues are known.
  // False if the eigensolver failed.
  bool evaluate(const Context& context);

  // Moves along a descent direction, as far as a backtracking search allows. False if no step
  // helps, and then nothing has changed.
  bool descend(const Context& context, std::span<const double> direction);

  int order() const { return point.rows(); }
  const Vector& gradient() const { return gradient_; }

  // X = FF'.
  const Matrix<double>& factor() const { return factor_; }

  // Of G + Diag(w), ascending; the eigenvectors are rows.
  const Vector& eigenvalues() const { return eigenvalues_; }
  const Matrix<double>& eigenvectors() const { return eigenvectors_; }

  // The mean diagonal entry of theta's Hessian.
  double mean_curvature() const;

 private:
  Eigensolver eigensolver_;
  Matrix<double> eigenvectors_, factor_;
  Vector eigenvalues_, gradient_;
  Vector start_, start_gradient_;
  double value_ = 0;
  double noise_ = 0;  // What rounding may have done to value_.
};

// Sets `factor` to F, where FF' is the positive semidefinite part of a decomposed matrix.
void positive_factor(std::span<const double> eigenvalues, const Matrix<double>& eigenvectors,
                     Matrix<double>& factor);

}  // namespace spherebound
