// Minimises f(X) = sum G_ij (X_ij - A_ij)^2 / 2 over the free entries of a positive semidefinite X.
// The other entries, and the diagonal among them, are those of A. A floor on the eigenvalues is
// taken off the diagonal.
#pragma once

#include "linalg/matrix.hpp"

namespace spherebound {

// The entries of a matrix, with its padding, for arithmetic entry by entry.
template <class M>
auto entries(M& matrix) {
  return as_vector(matrix.flat()).array();
}

inline double trace(const Matrix<double>& z) {
  double sum = 0;
  for (int i = 0; i < z.rows(); ++i) sum += z[i][i];
  return sum;
}

struct EntryProblem {
  Matrix<double> target;   // A
  Matrix<double> weights;  // G: at most 1, and 0 where the entry is not free.
  Matrix<double> free;     // 1 or 0
  double diagonal = 1;
  double least_weight = 1;  // Of the positive ones.

  // `given` and `fixed` are as in NearestProblems.
  void set_up(const Matrix<double>& a, std::span<const double> given,
              std::span<const std::uint8_t> fixed, double floor);

  int order() const { return target.rows(); }
  double value(const Matrix<double>& x) const;

  // Sets x to a positive semidefinite matrix, scaled to the diagonal, with the floor put back.
  void scale_to_diagonal(const Matrix<double>& part, Matrix<double>& x) const;

  // How far the fixed entries off the diagonal are from being kept.
  double fixed_error(const Matrix<double>& x) const;

  // Any positive semidefinite Z gives a lower bound on f: the least f(X) - <Z, X> over the X whose
  // free entries are no larger than the diagonal.
  double lower_bound(const Matrix<double>& z) const;

  // The least `tol` that a correlation matrix is known to meet, given that lower bound.
  double error(const Matrix<double>& x, double lower) const;
  double distance_unit() const { return std::sqrt(least_weight / 2); }

  // Whether <Z, X> is negative for all those X.
  bool is_refuted_by(const Matrix<double>& z) const;
};

}  // namespace spherebound
