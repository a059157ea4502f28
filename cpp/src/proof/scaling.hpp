// The way of an objective into the scale of the core, and of a bound and its multipliers back out.
#pragma once

#include "model/lifted.hpp"
#include "proof/upper_bound.hpp"

namespace spherebound {

// The core works on an objective that is divided by 2^exponent, and lacks the offset.
struct Scaling {
  int exponent = 0;
  double offset = 0;
  double error = 0;  // Bounds what rounding has done to the objective, not scaled.

  // A bound in the scale of the core, as one on the whole objective.
  double unscaled(double upper) const {
    return add_up(add_up(scale_up(upper, exponent), error), offset);
  }

  // A bound in the scale of the core that is at most this gives one that is at most `level`.
  double below(double level) const {
    const double rounding = 4 * kEpsilon * (std::abs(level) + std::abs(offset));
    return std::ldexp(level - offset - (2 * error + rounding + kUnderflowMargin), -exponent);
  }
};

// Divides q by a power of two, so that its largest entry is near 1, and returns the exponent.
int scale_near_one(Symmetric& q);

// Sets the scaling, and returns the objective in it, which may live in `storage`.
Objective scale_objective(const Lifted& lifted, double alpha, Symmetric& storage, Scaling& scaling);

void export_factor(const Matrix<double>& from, Factor& to);
// Sets y, and z for the constraints alone.
void export_multipliers(const Lifted& lifted, std::span<const double> y, std::span<const double> z,
                        int exponent, Certificate& certificate);
void export_certificate(const Lifted& lifted, const UpperBound& upper, int exponent,
                        Certificate& certificate);

}  // namespace spherebound
