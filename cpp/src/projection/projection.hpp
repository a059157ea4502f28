// The projection of a matrix G on the set (12), problem (23), through its dual. With
// X = (G + Diag(w) + sum z_k Q_k)_+, the positive semidefinite part, that is to minimise
//
//     theta(w, z) = |X|^2 / 2 - e'w + sum z_k constant_k,   with z_k >= 0 for an inequality.
//
// Its gradient is diag(X) - e in w, and g_k(X) in z_k.
#pragma once

#include <span>
#include <vector>

#include "linalg/eigensolver.hpp"
#include "model/constraints.hpp"

namespace spherebound {

class Projection {
 public:
  // G, with both triangles, and w followed by z. After changing any of these, call `evaluate`.
  const Constraints* constraints = nullptr;
  Matrix<double> point;
  Vector diagonal;  // What diag(X) must be, in place of e.
  Vector multipliers;
  bool is_rough = false;  // Whether to decompose in float32, which needs Eigensolver::has_single.

  // Also moves w along e to the best place, which costs nothing once the eigenvalues are known.
  // False if the eigensolver failed, or has no time.
  bool evaluate(const Context& context);

  // Moves the free multipliers along a descent direction and the others towards 0, as far as a
  // backtracking search allows. False if no step helps, and then the multipliers are as before.
  bool descend(const Context& context, std::span<const double> direction);

  int order() const { return point.rows(); }
  double value() const { return value_; }
  const Vector& gradient() const { return gradient_; }

  // 0 for a multiplier that is at or near its bound and pushed against it, and 1 for the others.
  const Vector& free() const { return free_; }

  // The norm of the projected gradient, which is 0 at the optimum.
  double residual() const { return residual_; }

  // X = FF'.
  const Matrix<double>& factor() const { return factor_; }

  // Of the matrix under X, ascending; the eigenvectors are rows.
  const Vector& eigenvalues() const { return eigenvalues_; }
  const Matrix<double>& eigenvectors() const { return eigenvectors_; }

  // The mean diagonal entry of theta's Hessian.
  double mean_curvature() const;

 private:
  Eigensolver eigensolver_;
  Matrix<double> eigenvectors_, factor_, scratch_;
  Vector eigenvalues_, gradient_, free_;
  Vector start_, start_gradient_, direction_;
  double value_ = 0;
  double residual_ = 0;
  double noise_ = 0;  // What rounding may have done to value_.
};

// Sets `factor` to F, where FF' is the positive semidefinite part of a decomposed matrix.
void positive_factor(std::span<const double> eigenvalues, const Matrix<double>& eigenvectors,
                     Matrix<double>& factor);

}  // namespace spherebound
