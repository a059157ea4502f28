// Semismooth Newton steps on the dual of the projection (Qi and Sun, 2006). With P the
// eigenvectors, the Hessian takes h to diag(P (Omega o P' Diag(h) P) P'), where Omega holds the
// divided differences of max(., 0) at the eigenvalues. Conjugate gradients solve with it.
// Constraints add their matrices to Diag(h), and their inner products to the diagonal.
#pragma once

#include "projection/projection.hpp"

namespace spherebound {

class Newton {
 public:
  // False if no step helps.
  bool step(const Context& context, Projection& projection);

  // The two halves of a step's work. `direction` may be called again, for the gradient at a point
  // nearby. If the problem is `well_scaled`, float32 may do for the products. A positive
  // `reduction` is what the residual has to shrink by to finish, and makes the step aim for that.
  void prepare(const Context& context, const Projection& projection, bool well_scaled = false);
  const Vector& direction(const Context& context, const Projection& projection,
                          const Vector& gradient, double reduction);

 private:
  void apply_weights(const Context& context, const Projection& projection);
  void apply_hessian(const Context& context, const Projection& projection);

  // Products need only the eigenvectors on the smaller side of zero. If that is the negative side,
  // they give the identity minus the Hessian.
  bool complement_ = false;
  Matrix<double> side_;     // N by k
  Matrix<double> weights_;  // Those columns of Omega, doubled where they stand for two blocks.
  Matrix<double> left_, right_, squares_, transposed_;
  bool single_ = false;
  Matrix<float> single_vectors_, single_left_, single_right_;
  Vector diagonal_, direction_, residual_, search_, product_;
};

}  // namespace spherebound
