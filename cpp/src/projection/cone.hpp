// The paper's projection on the cone, (23), held to a face. Between two decompositions its
// derivative can stand in for it: that takes four thin products, and is as nonexpansive.
#pragma once

#include "linalg/eigensolver.hpp"

namespace spherebound {

template <class T>
class Cone {
 public:
  // Orthonormal rows that span the face, or none for the whole cone.
  void set_face(const Matrix<double>& basis);

  // The psd part of a symmetric matrix on the face. False if the decomposition fails.
  bool project(const Context& context, const Matrix<double>& matrix, Matrix<double>& part);

  // The same to first order around the matrix of the last `project`.
  void project_nearby(const Context& context, const Matrix<double>& matrix, Matrix<double>& part);

  // F with FF' the part of the last `project`. It has at least one column.
  void get_factor(Matrix<double>& factor) const;

 private:
  void combine(const Context& context, Matrix<double>& part);
  View<const T> positive() const {
    return vectors_.view().middle_rows(vectors_.rows() - rank_, rank_);
  }

  Eigensolver eigensolver_;
  Matrix<T> basis_, basis_transposed_;
  Matrix<T> vectors_, vectors_transposed_;  // In the rows, by rising eigenvalue.
  Vector values_, found_;
  int rank_ = 0;
  Matrix<T> weights_;  // What the derivative multiplies each entry of the positive rows by.
  Matrix<T> matrix_, thin_, turned_;
};

}  // namespace spherebound
