// The face of the cone that the linear equalities leave: if a's = 0 at every feasible point, then
// Xa = 0. The last of the N spins is the number 1, and n = N - 1.
#pragma once

#include "linalg/eigensolver.hpp"
#include "model/constraints.hpp"

namespace spherebound {

class Face {
 public:
  // Of the linear equalities, or of none. False if they contradict each other or leave no sphere.
  bool assign(const Constraints& constraints, int order, bool with_equalities);

  // The constraints that it stands on: independent ones, which imply the other linear equalities.
  const std::vector<int>& rows() const { return rows_; }

  // Orthonormal rows of length n, along which the first n spins may move from `center`.
  const Matrix<double>& directions() const { return directions_; }
  const Vector& center() const { return center_; }

  // For a symmetric M, the maximum of s'Ms over the real s on the face with |s|^2 = N: the paper's
  // spherical constraint, alone. Turns M into an S that is psd on the face, where s'Ss is that
  // maximum minus s'Ms at each such s. Infinite if the eigensolver fails.
  double maximize_on_sphere(const Context& context, Matrix<double>& matrix);

  // Makes an S that is psd on the face psd everywhere, by taking z_kj (a_k's) s_j from s'Ss. Row k
  // of z is for rows()[k]. Only the diagonal of S is brought up to date.
  void leave(const Context& context, Matrix<double>& matrix, Matrix<double>& z);

 private:
  std::vector<int> rows_;
  Matrix<double> normals_;  // The a_k, of length N.
  Matrix<double> duals_;    // The rows with duals_ normals_' = I that span the same space.
  Matrix<double> directions_, directions_transposed_;
  Vector center_;
  double square_radius_ = 0;

  Eigensolver eigensolver_;
  Matrix<double> half_, small_, transposed_;
  Vector values_, pull_;
};

}  // namespace spherebound
