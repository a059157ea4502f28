// The penalty of EntrySolver. Each row has a level, which follows the diagonal of the multiplier Z,
// and a factor. With d^4 their product, the penalty on entry (i, j) is (d_i d_j)^2. So rows whose
// weights differ by many orders converge together, and a row that lags is pushed alone.
#pragma once

#include "correlation/entry_problem.hpp"

namespace spherebound {

class EntryPenalty {
 public:
  void start(const EntryProblem& problem);

  // Both take effect at the next `follow`. `residuals` has each row's distance from the cone.
  void raise(const Vector& residuals);
  void lower();

  void follow(const Matrix<double>& z);

  const Vector& scales() const { return scales_; }  // d
  // What an entry of Z is measured against.
  double level(int i, int j) const { return roots_[i] * roots_[j]; }
  double mean_factor() const { return std::exp(as_vector(factors_).array().log().mean()); }
  double largest_factor() const { return as_vector(factors_).maxCoeff(); }

 private:
  void set_scales();

  Vector levels_, factors_, roots_, scales_;
  double least_level_ = 0;
};

}  // namespace spherebound
