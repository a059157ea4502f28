// A cheap picture of the spectrum of Q: a semicircle, and perhaps one eigenvalue far below it, such
// as the mean weight of a graph causes.
#pragma once

#include <vector>

#include "task/task.hpp"

namespace spherebound {

class Spectrum {
 public:
  // An eigenvalue counts as lone from this many radii.
  static constexpr double kLoneRadii = 1.3;

  // With `bulk_only`, it takes the whole spectrum for the semicircle.
  void estimate(const Objective& objective, bool bulk_only = false);

  // The share of N that alpha is likely to add to the rank of X.
  static double fullness(double alpha, double radius);
  double fullness(double alpha) const { return fullness(alpha, radius_); }

  // The rank that X(alpha) is likely to have. It is at most N.
  static double expected_rank(double order, double fullness);
  double expected_rank(const Objective& objective) const {
    return expected_rank(objective.order, fullness(objective.alpha));
  }

  double radius() const { return radius_; }

  // How far the lone eigenvalue lies below the semicircle, or 0, and its unit eigenvector.
  double excess() const { return excess_; }
  const Vector& direction() const { return direction_; }

 private:
  double radius_ = 0;
  double excess_ = 0;
  Vector direction_;
  Vector product_;
};

}  // namespace spherebound
