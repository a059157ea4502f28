// X = M_+ after a small change to the diagonal of M, from the eigenvectors before it: perturbation
// theory parts the top of the spectrum from the rest, and only the top is decomposed again. It
// costs about a fifth of a full decomposition.
#pragma once

#include "projection/projection.hpp"

namespace spherebound {

class NearbyProjection {
 public:
  // Call it for each new decomposition. False if the rank is too high.
  bool start(const Projection& projection);

  // For the projection's multipliers plus `change`, with no constraints. False if the change is too
  // large. Each call refines the top that the last one found.
  bool evaluate(const Context& context, const Projection& projection, const Vector& change);

  // As in Projection.
  const Matrix<double>& factor() const { return factor_; }
  const Vector& gradient() const { return gradient_; }

  // About the most that an entry of X is off by, from the residuals of its eigenvectors.
  double error() const { return error_; }

 private:
  bool refine_top(const Context& context, const Projection& projection, const Vector& change);

  Eigensolver eigensolver_;
  // In the old eigenvectors, `top_` is I on the old top and `turn_` on the rest.
  Matrix<double> top_, turn_;
  bool turned_ = false;
  Matrix<double> coupling_, small_, overlap_, rotation_, factor_, scratch_;
  Vector values_, gradient_;
  double error_ = 0;
};

}  // namespace spherebound
