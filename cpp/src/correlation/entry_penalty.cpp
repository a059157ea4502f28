#include "correlation/entry_penalty.hpp"

namespace spherebound {
namespace {

// A larger factor takes fewer rounds, and makes each harder.
constexpr double kLeastFactor = 3;
constexpr double kMostFactor = 1e9;
constexpr double kFactorRise = 3;
constexpr double kFactorFall = 2;
// A row's factor rises if its residual is this share of the worst.
constexpr double kLaggingShare = 0.2;
// A factor times the worst residual is about what Z grows by in a round. The levels can follow
// this.
constexpr double kLevelRise = 30;
constexpr double kLevelFall = 3;
// The eigensolver's error, relative to the lowest level, is the root of this range in roundings.
constexpr double kLevelRange = 1e12;
// Where Z vanishes, the level stops at this share of the least weight.
constexpr double kLeastLevelShare = 0.01;

}  // namespace

// The levels start low, at the lower quartile of the row's positive weights, since they rise fast.
void EntryPenalty::start(const EntryProblem& problem) {
  const int n = problem.order();
  least_level_ = kLeastLevelShare * problem.least_weight;
  factors_.assign(n, kLeastFactor);
  levels_.assign(n, problem.least_weight);
  Vector row;
  for (int i = 0; i < n; ++i) {
    row.assign(problem.weights[i], problem.weights[i] + n);
    std::erase(row, 0.0);
    if (row.empty()) continue;
    const auto quartile = row.begin() + std::ssize(row) / 4;
    std::ranges::nth_element(row, quartile);
    levels_[i] = std::max(*quartile, problem.least_weight);
  }
  set_scales();
}

void EntryPenalty::raise(const Vector& residuals) {
  const double worst = as_vector(residuals).maxCoeff();
  for (std::size_t i = 0; i < factors_.size(); ++i) {
    if (residuals[i] >= kLaggingShare * worst && factors_[i] * worst <= kLevelRise)
      factors_[i] = std::min(factors_[i] * kFactorRise, kMostFactor);
  }
}

void EntryPenalty::lower() {
  as_vector(factors_) = (as_vector(factors_) / kFactorFall).cwiseMax(kLeastFactor);
}

void EntryPenalty::follow(const Matrix<double>& z) {
  for (int i = 0; i < z.rows(); ++i) {
    const double level = std::clamp(z[i][i], levels_[i] / kLevelFall, levels_[i] * kLevelRise);
    levels_[i] = std::max(level, least_level_);
  }
  set_scales();
}

void EntryPenalty::set_scales() {
  auto levels = as_vector(levels_).array();
  levels = levels.max(levels.maxCoeff() / kLevelRange);
  roots_.resize(levels_.size());
  scales_.resize(levels_.size());
  as_vector(roots_) = levels.sqrt();
  as_vector(scales_) = (as_vector(factors_).array() * levels).sqrt().sqrt();
}

}  // namespace spherebound
