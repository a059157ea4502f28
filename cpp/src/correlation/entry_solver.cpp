#include "correlation/entry_solver.hpp"

#include "linalg/cholesky.hpp"
#include "linalg/product.hpp"

namespace spherebound {
namespace {

// A round ends once the gradient is this share of the change in Z, or after this many steps.
constexpr double kRoundAccuracy = 0.1;
constexpr int kMostSteps = 30;
// The share of the gradient that conjugate gradients leave.
constexpr double kStepAccuracy = 0.03;
// Beyond this factor of the penalty, or once a step has taken this many products, they need
// float64.
constexpr double kMostSingleFactor = 1e3;
constexpr int kMostSingleProducts = 300;
// An entry far lighter than its rows is followed until this share of its error is within `tol`.
constexpr double kLightShare = 1e-3;
// After more rounds than this without progress, the penalty rises and the margin shrinks.
constexpr int kStuckRounds = 2;
// Rounds without progress after which the method ends: once the gap is closed, and before.
constexpr int kClosedPatience = 5;
constexpr int kPatience = 30;

}  // namespace

void EntrySolver::start() {
  const EntryProblem& problem = *problem_;
  x_.assign(problem.target);
  entries(x_) = (entries(problem.free) != 0)
                    .select(entries(x_).min(problem.diagonal).max(-problem.diagonal), entries(x_));
  z_.set_zero(problem.order(), problem.order());
  penalty_.start(problem);
  margin_ = lower_ = 0;
  margin_share_ = 1;
  last_cone_ = kInfinity;
  single_ = true;
  values_.clear();
}

// Sets `factor_` and `transposed_` from these eigenvectors, each times the root of its value's
// size.
void EntrySolver::form_factor(int first, int count) {
  transposed_.assign(vectors_.view().middle_rows(first, count));
  for (int k = 0; k < count; ++k)
    rows::scale(transposed_[k], std::sqrt(std::abs(values_[first + k])), transposed_.stride());
  factor_.assign_transposed(transposed_.view());
}

// False if a decomposition failed or was refused.
bool EntrySolver::evaluate(const Context& context) {
  context.check_interrupt();
  const int n = problem_->order();
  // Asked first, so that a refusal leaves the last decomposition whole.
  if (!context.admit({.decomposed = n})) return false;
  const Vector& scales = penalty_.scales();
  vectors_.resize(n, n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      const double scale = scales[i] * scales[j];
      vectors_[i][j] = z_[i][j] / scale - scale * x_[i][j];
    }
    vectors_[i][i] += scales[i] * scales[i] * margin_;
  }
  if (!eigensolver_.decompose(context, vectors_, values_)) {
    values_.clear();
    return false;
  }
  for (int k = 0; k < n; ++k)
    as_vector(std::span(vectors_[k], n)).array() *= as_vector(scales).array();

  const int rank = static_cast<int>(values_.end() - std::ranges::upper_bound(values_, 0.0));
  next_z_.set_zero(n, n);
  if (rank > 0) {
    form_factor(n - rank, rank);
    form_upper_outer(context, factor_, transposed_, 1, next_z_.view());
  }
  gradient_.resize(n, n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < i; ++j) next_z_[i][j] = next_z_[j][i];
  }
  entries(gradient_) = entries(weights_) * (entries(x_) - entries(problem_->target)) -
                       entries(problem_->free) * entries(next_z_);
  const auto positive = as_vector(values_).tail(rank);
  const double rounding = 2 * kEpsilon * as_vector(values_).lpNorm<Eigen::Infinity>();
  const auto change = entries(x_) - entries(problem_->target);
  value_ = ((entries(weights_) * change.square()).sum() + positive.squaredNorm()) / 2;
  noise_ = 8 * (rounding * positive.sum() + kEpsilon * value_) * n;
  measure_residuals(rounding);
  return std::isfinite(value_);
}

// `rounding` is the error of an entry of N.
void EntrySolver::measure_residuals(double rounding) {
  const int n = problem_->order();
  const Vector& scales = penalty_.scales();
  norms_ = largest_ = {};
  light_error_ = 0;
  row_cones_.assign(n, 0);
  for (int i = 0; i < n; ++i) {
    for (int j = i; j < n; ++j) {
      const double scale = scales[i] * scales[j];
      const double noise = rounding * scale;
      const double overshoot = std::abs(gradient_[i][j]) - noise;
      const double gradient = std::max(overshoot * units_[i][j] - kEpsilon, 0.0);
      const double cone =
          std::max(std::abs(next_z_[i][j] - z_[i][j]) - noise, 0.0) / (scale * scale);
      if (overshoot > light_error_ * weights_[i][j] && weights_[i][j] > 0)
        light_error_ = overshoot / weights_[i][j];
      row_cones_[i] += cone * cone;
      row_cones_[j] += cone * cone;
      norms_.gradient += 2 * gradient * gradient;
      largest_ = {std::max(largest_.gradient, gradient), std::max(largest_.cone, cone)};
    }
  }
  norms_ = {std::sqrt(norms_.gradient), std::sqrt(as_vector(row_cones_).sum())};
  as_vector(row_cones_) = as_vector(row_cones_).cwiseSqrt();
}

// Slopes decide where rounding hides the change in value. If no step helps, the shortest one stays.
// False if a decomposition failed or was refused.
bool EntrySolver::search_line(const Context& context) {
  constexpr double kSufficientDecrease = 1e-4;
  constexpr int kMostTrials = 12;
  start_.assign(x_);
  // The part of the direction that rounding lets through.
  entries(direction_) = (entries(start_) + entries(direction_)) - entries(start_);
  const double start_value = value_;
  const double start_slope = (entries(gradient_) * entries(direction_)).sum();
  double step = 1;
  for (int trial = 0; trial < kMostTrials; ++trial) {
    entries(x_) = entries(start_) + step * entries(direction_);
    if (!evaluate(context)) return false;
    const double slope = (entries(gradient_) * entries(direction_)).sum();
    const double change = value_ - start_value;
    if (slope <= 0 || !(start_slope < 0) || (slope <= -0.9 * start_slope && change <= noise_) ||
        change < kSufficientDecrease * step * start_slope - noise_)
      break;
    step *= std::clamp(start_slope / (start_slope - slope), 0.2, 0.7);
  }
  return true;
}

// One round. Returns the number of Newton steps, or nothing if a decomposition failed or was
// refused.
std::optional<int> EntrySolver::minimize(const Context& context, Budget& budget) {
  const EntryProblem& problem = *problem_;
  const int n = problem.order();
  // A weight that rounding hides beside Z would leave its entry wherever early rounds pushed it.
  const auto given = entries(problem.weights);
  weights_.resize(n, n);
  entries(weights_) = (given > 0).select(given.max(kEpsilon * entries(z_).maxCoeff()), 0.0);
  units_.resize(n, n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) units_[i][j] = 1 / (weights_[i][j] + penalty_.level(i, j));
  }
  if (!evaluate(context)) return std::nullopt;
  const double accuracy = kRoundAccuracy * std::sqrt(penalty_.mean_factor());
  int steps = 0;
  while (budget.next(0) && steps < kMostSteps &&
         norms_.gradient > (steps > 0 ? accuracy * norms_.cone : 0)) {
    if (!context.admit({.products = 3 * std::pow(n, 3), .decomposed = n})) break;
    // The Hessian can be singular. The damping fades with the gradient, so convergence stays fast.
    const double damping = std::clamp(norms_.gradient / n, 1e-9, 0.1);
    start_.resize(n, n);
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j < n; ++j) start_[i][j] = weights_[i][j] + damping * penalty_.level(i, j);
    }
    single_ &= newton_.solve(context,
                             {.free = problem.free,
                              .base = start_,
                              .vectors = vectors_,
                              .values = values_,
                              .scales = penalty_.scales(),
                              .gradient = gradient_,
                              .units = units_,
                              .enough = kStepAccuracy * norms_.gradient,
                              .single = single_ && penalty_.largest_factor() <= kMostSingleFactor},
                             direction_) <= kMostSingleProducts;
    if (!search_line(context)) return std::nullopt;
    ++steps;
  }
  return steps;
}

// X itself if it is in the cone, since it keeps fixed and heavy entries best. Otherwise its
// projection, scaled to the diagonal.
void EntrySolver::form_candidate(const Context& context) {
  const int n = problem_->order();
  const int rank = static_cast<int>(std::ranges::lower_bound(values_, 0.0) - values_.begin());
  candidate_.assign(x_);
  // With no floor, X may be singular to rounding.
  for (int i = 0; i < n && problem_->diagonal == 1; ++i) candidate_[i][i] += 2 * kEpsilon * n;
  if (cholesky(context, candidate_)) {
    candidate_.assign(x_);
  } else if (rank == 0) {
    candidate_.set_zero(n, n);
  } else {
    form_factor(0, rank);
    normalize_rows(factor_);
    transposed_.assign_transposed(factor_.view());
    form_upper_outer(context, factor_, transposed_, problem_->diagonal - margin_,
                     candidate_.view());
  }
  for (int i = 0; i < n; ++i) {
    candidate_[i][i] = 1;
    for (int j = i + 1; j < n; ++j)
      candidate_[j][i] = candidate_[i][j] = std::clamp(candidate_[i][j], -1.0, 1.0);
  }
}

// After a round of `steps`, and `idle` rounds without progress.
void EntrySolver::adapt_penalty(int steps, int idle) {
  // A round is easy or hard by its steps, and fast or slow by the share of the residual it leaves.
  constexpr int kFewSteps = 3;
  constexpr int kManySteps = 8;
  constexpr double kFastRate = 0.1;
  constexpr double kSlowRate = 0.25;
  // With residuals this small, what is left of the gap is rounding, which the penalty magnifies.
  constexpr double kQuiet = 1e-13;

  const bool quiet = std::max(largest_.gradient, largest_.cone) < kQuiet;
  const bool stuck = idle > kStuckRounds && steps < kMostSteps;
  if (quiet || (!stuck && (steps > kManySteps || norms_.cone < kFastRate * last_cone_))) {
    penalty_.lower();
  } else if (stuck || (steps <= kFewSteps && norms_.cone > kSlowRate * last_cone_)) {
    penalty_.raise(row_cones_);
  }
  last_cone_ = norms_.cone;
  penalty_.follow(z_);
}

// The margin costs its product with the trace of Z, and may take a quarter of the gap.
void EntrySolver::set_margin(double tol) {
  // A loose `tol` does not make it larger than this, lest it leave no room for the fixed entries.
  constexpr double kMostMargin = 1e-6;
  const double distance = std::sqrt(problem_->value(x_));
  const double gap = 2 * tol * distance * (distance + problem_->distance_unit());
  const double most = std::min(tol, kMostMargin) * problem_->diagonal / 4;
  margin_ = distance > 0 && gap < 4 * trace(z_) * most ? gap / (4 * trace(z_)) : most;
  margin_ *= margin_share_;
}

// Returns what the status is if `result` does not meet `tol`.
Status EntrySolver::iterate(const Context& context, Budget& budget, double tol,
                            Matrix<double>& result) {
  double kept_flaw = kInfinity;
  double least_residual = kInfinity;
  double least_error = kInfinity;
  double marked_lower = 0;
  double marked_trace = 0;
  bool closed = false;
  for (int idle = 0; idle < (closed ? kClosedPatience : kPatience);) {
    const std::optional<int> steps = minimize(context, budget);
    if (!steps) break;
    z_.swap(next_z_);
    if (problem_->is_refuted_by(z_)) return Status::kInfeasible;
    lower_ = std::max(lower_, problem_->lower_bound(z_));
    form_candidate(context);

    const double residual = std::max(largest_.gradient, largest_.cone);
    // Once the gap is closed, light entries still settle and fixed ones become exact, if they can.
    const double flaw = std::max(residual, kLightShare * light_error_) +
                        (problem_->fixed_error(candidate_) > 0 ? 2 * tol : 0);
    const double now = error(candidate_);
    const double kept = error(result);
    context.note("nearest: a round of %d steps leaves an error of %.2g", *steps, now);
    if (kept > tol ? now < kept : now <= tol && flaw < kept_flaw) {
      result.assign(candidate_);
      kept_flaw = flaw;
    }
    closed = std::min(now, kept) <= tol;
    if (closed && kept_flaw <= tol) break;
    if (budget.stop()) return *budget.stop();

    ++idle;
    if (residual < least_residual / 2 || (!closed && now < least_error / 2) ||
        lower_ > 2 * marked_lower || trace(z_) > 2 * marked_trace) {
      idle = 0;
      least_residual = std::min(least_residual, residual);
      least_error = std::min(least_error, now);
      marked_lower = lower_;
      marked_trace = std::max(marked_trace, trace(z_));
    }
    adapt_penalty(*steps, idle);
    // Fixed or heavy entries may leave no room for a margin, and then it is all the residual.
    if (!closed && idle > kStuckRounds && largest_.cone < 10 * margin_) margin_share_ /= 4;
    set_margin(tol);
  }
  return budget.stop().value_or(Status::kStalled);
}

Status EntrySolver::solve(const Context& context, Budget& budget, const EntryProblem& problem,
                          double tol, Matrix<double>& result) {
  problem_ = &problem;
  start();
  const Status status = iterate(context, budget, tol, result);
  // The round that the limit cut short may have got further than the last whole one.
  if (status == Status::kTimeLimit && !values_.empty() && error(result) > tol) {
    form_candidate(context);
    if (error(candidate_) < error(result)) result.assign(candidate_);
  }
  return status != Status::kInfeasible && error(result) <= tol ? Status::kConverged : status;
}

}  // namespace spherebound
