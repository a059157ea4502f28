// The symmetric eigendecomposition: our own kernel, or LAPACK above the crossover.
#pragma once

#include <vector>

#include "linalg/context.hpp"
#include "linalg/matrix.hpp"

namespace spherebound {

class Eigensolver {
 public:
  // Reads the upper triangle, and overwrites the matrix with eigenvectors, one in each row, for the
  // ascending `values`. False if the iteration failed, met a number that is not finite, or would
  // not end within the time limit.
  bool decompose(const Context& context, Matrix<double>& matrix, Vector& values);

  // The same in float32, which needs LAPACK's ssyevd.
  static bool has_single(const Context& context) {
    return context.lapack != nullptr && context.lapack->ssyevd != nullptr;
  }
  bool decompose(const Context& context, Matrix<float>& matrix, Vector& values);
  bool decompose_roughly(const Context& context, Matrix<double>& matrix, Vector& values);

 private:
  Matrix<double> work_;
  Matrix<float> single_matrix_, single_work_, single_values_;
  std::vector<int> integer_work_;
};

}  // namespace spherebound
