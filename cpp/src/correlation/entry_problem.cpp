#include "correlation/entry_problem.hpp"

#include "linalg/rounding.hpp"

namespace spherebound {
namespace {

// A weight counts as no smaller than this in choosing scales, which keeps them from underflow.
constexpr double kLeastScale = 1e-60;

}  // namespace

void EntryProblem::set_up(const Matrix<double>& a, std::span<const double> given,
                          std::span<const std::uint8_t> fixed, double floor) {
  const int n = a.rows();
  const auto width = static_cast<std::size_t>(n);
  diagonal = 1 - floor;
  target.assign(a);
  weights.set_zero(n, n);
  free.set_zero(n, n);
  for (int i = 0; i < n; ++i) {
    target[i][i] = diagonal;
    for (int j = i + 1; j < n; ++j) {
      if (!fixed.empty() && fixed[i * width + j]) continue;
      free[i][j] = free[j][i] = 1;
      weights[i][j] = weights[j][i] = given.empty() ? 1
                                      : given.size() == width
                                          ? std::sqrt(given[i]) * std::sqrt(given[j])
                                          : given[i * width + j];
    }
  }
  const double largest = entries(weights).maxCoeff();
  if (largest > 0) entries(weights) = (entries(weights) / largest).square();
  least_weight =
      std::max((entries(weights) > 0).select(entries(weights), 1.0).minCoeff(), kLeastScale);
}

double EntryProblem::value(const Matrix<double>& x) const {
  return (entries(weights) * (entries(x) - entries(target)).square()).sum() / 2;
}

void EntryProblem::scale_to_diagonal(const Matrix<double>& part, Matrix<double>& x) const {
  const int n = order();
  Vector lengths(n);
  for (int i = 0; i < n; ++i) lengths[i] = part[i][i] > 0 ? std::sqrt(diagonal / part[i][i]) : 0;
  for (int i = 0; i < n; ++i) {
    x[i][i] = 1;
    for (int j = i + 1; j < n; ++j)
      x[j][i] = x[i][j] = std::clamp(lengths[i] * lengths[j] * part[i][j], -1.0, 1.0);
  }
}

double EntryProblem::fixed_error(const Matrix<double>& x) const {
  double most = 0;
  for (int i = 0; i < order(); ++i) {
    for (int j = i + 1; j < order(); ++j) {
      if (free[i][j] == 0) most = std::max(most, std::abs(x[i][j] - target[i][j]));
    }
  }
  return most;
}

double EntryProblem::lower_bound(const Matrix<double>& z) const {
  double sum = 0;
  for (int i = 0; i < order(); ++i) {
    double row = 0;
    for (int j = 0; j < order(); ++j) {
      const double weight = weights[i][j];
      double x = target[i][j];
      if (free[i][j] != 0) {
        x = weight > 0 ? std::clamp(x + z[i][j] / weight, -diagonal, diagonal)
                       : std::copysign(diagonal, z[i][j]);
      }
      row += weight * (x - target[i][j]) * (x - target[i][j]) / 2 - z[i][j] * x;
    }
    sum += row;
  }
  return sum - kEpsilon * order() * trace(z);
}

double EntryProblem::error(const Matrix<double>& x, double lower) const {
  const double distance = std::sqrt(value(x));
  return std::max((distance - std::sqrt(lower)) / (distance + distance_unit()), fixed_error(x));
}

bool EntryProblem::is_refuted_by(const Matrix<double>& z) const {
  const double most =
      (entries(free) != 0).select(diagonal * entries(z).abs(), entries(z) * entries(target)).sum();
  // The margin covers rounding, and what the floor was raised by.
  return most < -8 * kEpsilon * (1.0 * order() * order() + 16) * trace(z);
}

}  // namespace spherebound
