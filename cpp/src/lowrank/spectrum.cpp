#include "lowrank/spectrum.hpp"

namespace spherebound {

void Spectrum::estimate(const Objective& objective, bool bulk_only) {
  constexpr int kPowerSteps = 3;
  // The vector of a lone eigenvalue has to be this close to the estimate.
  constexpr double kLeastCosine = 0.98;
  constexpr double kMostKurtosis = 1.5;

  const int n = objective.order;
  direction_.assign(padded(n), 0);
  product_.assign(padded(n), 0);
  std::fill_n(product_.begin(), n, 1.0);
  double value = 0;
  double length = std::sqrt(n);
  for (int step = 0; step < kPowerSteps && !bulk_only && length > 0; ++step) {
    as_vector(direction_) = as_vector(product_) / length;
    multiply(objective.q, direction_, product_);
    value = as_vector(direction_).dot(as_vector(product_));
    length = as_vector(product_).norm();
    if (std::abs(value) < length / 2) break;
  }
  if (std::abs(value) < kLeastCosine * length) value = 0;
  const double bulk = std::max(objective.norm * objective.norm - value * value, 0.0);
  radius_ = 2 * std::sqrt(bulk / n);
  // The sweeps can split off only a vector that is spread evenly over the rows.
  const bool even = as_vector(direction_).array().square().square().sum() * n < kMostKurtosis;
  excess_ = even ? std::max(0.0, -value - kLoneRadii * radius_) : 0;
}

// X = (Q - yI)_+ / alpha has trace N. If y lies a share d of the radius below the edge of the
// semicircle, that gives alpha / radius = 0.24 d^2.5, and 0.6 d^1.5 N eigenvalues above y.
double Spectrum::fullness(double alpha, double radius) {
  if (alpha == 0) return 0;
  return radius > 0 ? std::min(0.6 * std::pow(alpha / (0.24 * radius), 0.6), 1.0) : 1;
}

double Spectrum::expected_rank(double order, double fullness) {
  // Random graphs have about this rank at alpha = 0.
  const double base = 0.45 * std::sqrt(order) + 1;
  return std::min(fullness > 0 ? std::hypot(base, fullness * order) : base, order);
}

}  // namespace spherebound
