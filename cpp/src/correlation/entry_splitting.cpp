#include "correlation/entry_splitting.hpp"

#include <Eigen/Cholesky>

#include "linalg/product.hpp"

namespace spherebound {
namespace {

constexpr double kLeastStepWeight = 0.03;
// Fitted to ragged data of 200 to 1,000 series: the step weight over the mean positive weight, and
// the length of a step.
constexpr double kStepShare = 0.6;
constexpr double kRelaxation = 1.6;
// Once no entry moves by more than this, a decomposition serves for so many steps.
constexpr double kNearbyMove = 0.05;
constexpr int kStepsPerDecomposition = 8;
// While one does by more than this, float32 will do.
constexpr double kRoughMove = 3e-4;
// It gives up if so many steps have not divided the largest move by 10.
constexpr int kSplittingPatience = 40;

}  // namespace

bool EntrySplitting::suits(const EntryProblem& problem) {
  const double n = problem.order();
  return entries(problem.free).sum() == n * (n - 1) && problem.least_weight >= kLeastStepWeight;
}

// Moves the iterate, given its projection. Returns the largest entry of the move.
double EntrySplitting::step() {
  const EntryProblem& problem = *problem_;
  const auto weights = entries(problem.weights);
  const auto target = entries(problem.target);
  const auto reflected = 2 * entries(part_) - entries(iterate_);
  entries(scratch_) =
      target - entries(part_) +
      entries(problem.free) * step_weight_ * (reflected - target) / (weights + step_weight_);
  entries(iterate_) += kRelaxation * entries(scratch_);
  const int newest = (steps_ + kMemory - 1) % kMemory;
  const int count = std::min(steps_++, kMemory);
  if (count > 0) {
    entries(move_changes_[newest]) = (entries(scratch_) - entries(move_)).cast<float>();
    entries(next_changes_[newest]) = (entries(iterate_) - entries(next_)).cast<float>();
  }
  move_.swap(scratch_);
  next_.assign(iterate_);
  Eigen::Vector<double, kMemory> mix = Eigen::Vector<double, kMemory>::Zero();
  for (int k = 0; k < count; ++k) {
    const auto change = entries(move_changes_[k]);
    gram_(k, newest) = gram_(newest, k) = (change * entries(move_changes_[newest])).sum();
    mix[k] = (change.cast<double>() * entries(move_)).sum();
  }
  mix = gram_.ldlt().solve(mix).eval();
  for (int k = 0; k < count && mix.allFinite(); ++k)
    entries(iterate_) -= mix[k] * entries(next_changes_[k]).cast<double>();
  return entries(move_).abs().maxCoeff();
}

// After a decomposition in float64.
void EntrySplitting::raise_lower_bound() {
  const EntryProblem& problem = *problem_;
  entries(scratch_) = step_weight_ * (entries(part_) - entries(iterate_));
  // That multiplier is semidefinite but for the error of the decomposition.
  const double margin =
      8 * kEpsilon * problem.order() * step_weight_ * std::sqrt(squared_norm(iterate_));
  lower_ = std::max(lower_, problem.lower_bound(scratch_) - margin);
}

// Returns the error of the result.
double EntrySplitting::keep_if_better(Matrix<double>& result) {
  const EntryProblem& problem = *problem_;
  problem.scale_to_diagonal(part_, scratch_);
  const double now = problem.error(scratch_, lower_);
  const double kept = problem.error(result, lower_);
  if (now < kept) result.assign(scratch_);
  return std::min(now, kept);
}

Status EntrySplitting::solve(const Context& context, Budget& budget, const EntryProblem& problem,
                             double tol, Matrix<double>& result) {
  problem_ = &problem;
  const int n = problem.order();
  const auto weights = entries(problem.weights);
  step_weight_ = kStepShare * weights.sum() / std::max<double>((weights > 0).count(), 1);
  iterate_.assign(problem.target);
  for (Matrix<double>* matrix : {&scratch_, &move_}) matrix->set_zero(n, n);
  for (int k = 0; k < kMemory; ++k) {
    move_changes_[k].set_zero(n, n);
    next_changes_[k].set_zero(n, n);
  }
  gram_.setZero();
  double move = 1;
  double marked = kInfinity;
  bool is_rough = false;
  for (int idle = 0, nearby = 0; idle < kSplittingPatience && std::isfinite(move); ++idle) {
    context.check_interrupt();
    if (nearby-- > 0) {
      is_rough ? single_.project_nearby(context, iterate_, part_)
               : double_.project_nearby(context, iterate_, part_);
    } else {
      if (!context.admit({.decomposed = n})) break;
      is_rough = move > std::max(kRoughMove, tol) && Eigensolver::has_single(context);
      if (!(is_rough ? single_.project(context, iterate_, part_)
                     : double_.project(context, iterate_, part_)))
        return Status::kStalled;
      if (!is_rough) {
        raise_lower_bound();
        if (keep_if_better(result) <= tol && move <= tol) return Status::kConverged;
      }
      context.note("nearest: after %d steps, entries move by up to %.2g", steps_, move);
      if (!budget.next(0)) break;
      nearby = move < kNearbyMove ? kStepsPerDecomposition - 1 : 0;
    }
    move = step();
    if (move < marked / 10) marked = move, idle = 0;
  }
  if (is_rough) {
    // Its own part is semidefinite only to float32's rounding.
    single_.get_factor(move_);
    next_.assign_transposed(move_.view());
    form_upper_outer(context, move_, next_, 1, part_.view());
    keep_if_better(result);
  }
  return budget.stop().value_or(Status::kStalled);
}

}  // namespace spherebound
