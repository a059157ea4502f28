#include "projection/projection.hpp"

#include "linalg/rounding.hpp"

namespace spherebound {
namespace {

// The t for which the positive parts of (eigenvalue + t) add up to `trace`.
double shift_for_trace(const Vector& ascending, double trace) {
  const int n = static_cast<int>(ascending.size());
  double sum = 0;
  for (int count = 1;; ++count) {
    sum += ascending[n - count];
    const double shift = (trace - sum) / count;
    if (count == n || ascending[n - count - 1] + shift <= 0) return shift;
  }
}

}  // namespace

void positive_factor(std::span<const double> eigenvalues, const Matrix<double>& eigenvectors,
                     Matrix<double>& factor) {
  const int n = eigenvectors.rows();
  const int rank =
      static_cast<int>(std::ranges::count_if(eigenvalues, [](double v) { return v > 0; }));
  factor.resize(n, rank);
  for (int k = 0; k < rank; ++k) {
    const double root = std::sqrt(eigenvalues[n - 1 - k]);
    const double* vector = eigenvectors[n - 1 - k];
    for (int i = 0; i < n; ++i) factor[i][k] = root * vector[i];
  }
}

bool Projection::evaluate(const Context& context) {
  context.check_interrupt();
  const int n = order();
  // Asked here too, so that a refusal leaves the last decomposition whole.
  if (!context.admit({.decomposed = n})) return false;
  eigenvectors_.assign(point);
  for (int i = 0; i < n; ++i) eigenvectors_[i][i] += multipliers[i];
  const auto z = std::span(multipliers).subspan(n);
  constraints->add_to(z, eigenvectors_);
  if (!(is_rough ? eigensolver_.decompose_roughly(context, eigenvectors_, eigenvalues_)
                 : eigensolver_.decompose(context, eigenvectors_, eigenvalues_)))
    return false;
  const double spread = as_vector(eigenvalues_).lpNorm<Eigen::Infinity>();
  const double shift = shift_for_trace(eigenvalues_, as_vector(diagonal).sum());
  as_vector(eigenvalues_).array() += shift;
  as_vector(multipliers).head(n).array() += shift;
  positive_factor(eigenvalues_, eigenvectors_, factor_);

  gradient_.resize(multipliers.size());
  for (int i = 0; i < n; ++i)
    gradient_[i] = rows::dot(factor_[i], factor_[i], factor_.stride()) - diagonal[i];
  constraints->evaluate(context, factor_, scratch_, std::span(gradient_).subspan(n));
  value_ = as_vector(eigenvalues_).cwiseMax(0).squaredNorm() / 2 -
           as_vector(multipliers).head(n).dot(as_vector(diagonal));
  free_.assign(multipliers.size(), 1);
  double square = as_vector(gradient_).head(n).squaredNorm();
  for (int k = 0; k < constraints->size(); ++k) {
    const Constraints::Row& row = constraints->rows[k];
    const bool held = !row.equality && z[k] < gradient_[n + k];
    value_ += z[k] * row.constant;
    square += std::pow(held ? z[k] : gradient_[n + k], 2);
    if (held) free_[n + k] = 0;
  }
  residual_ = std::sqrt(square);
  noise_ = 16 * kEpsilon * (n * spread + as_vector(multipliers).lpNorm<1>());
  if (is_rough) noise_ = 16 * std::numeric_limits<float>::epsilon() * (n + spread) * spread;
  return factor_.cols() > 0;
}

bool Projection::descend(const Context& context, std::span<const double> direction) {
  constexpr double kSufficientDecrease = 1e-4;
  constexpr int kMostTrials = 20;
  start_ = multipliers;
  start_gradient_ = gradient_;
  const double start_value = value_;
  const double start_noise = noise_;
  const int n = order();
  direction_.resize(direction.size());
  for (std::size_t k = 0; k < direction.size(); ++k) {
    direction_[k] = free_[k] != 0 ? direction[k] : -start_[k];
  }
  double step = 1;
  int blind_trials = 0;
  for (int trial = 0; trial < kMostTrials; ++trial) {
    as_vector(multipliers) = as_vector(start_) + step * as_vector(direction_);
    for (int k = 0; k < constraints->size(); ++k) {
      if (!constraints->rows[k].equality) multipliers[n + k] = std::max(multipliers[n + k], 0.0);
    }
    const auto move = as_vector(multipliers) - as_vector(start_);
    const double slope = as_vector(start_gradient_).dot(move);
    if (!(slope < 0)) {
      step /= 4;
      continue;
    }
    if (!evaluate(context)) break;
    double change = value_ - start_value;
    const double noise = std::max(noise_, start_noise);
    if (-slope < 4 * noise && change < noise) {
      // Rounding hides the change in theta, but not the slopes at the two ends of the step.
      change = (slope + as_vector(gradient_).dot(move)) / 2;
      if (++blind_trials > 3) break;
    }
    if (change <= kSufficientDecrease * slope) return true;
    // The minimum of the parabola through what is known.
    step *= std::clamp(-slope / (2 * (change - slope)), 0.1, 0.6);
  }
  multipliers = start_;
  evaluate(context);
  return false;
}

double Projection::mean_curvature() const {
  const int n = order();
  const int rank = factor_.cols();
  double sum = static_cast<double>(rank) * rank;
  for (int a = n - rank; a < n; ++a) {
    const double value = eigenvalues_[a];
    sum += 2 * (value / (value - as_vector(eigenvalues_).head(n - rank).array())).sum();
  }
  return sum / n / n;
}

}  // namespace spherebound
