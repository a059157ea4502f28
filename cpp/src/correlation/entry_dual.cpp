#include "correlation/entry_dual.hpp"

#include <numeric>

#include "linalg/product.hpp"

namespace spherebound {
namespace {

constexpr double kLeastWeight = 1e-10;
// A scaled weight this near 1 needs no multiplier, and one above the second is nearly a constraint.
constexpr double kLeastExcess = 1e-12;
constexpr double kHeavy = 30;
// Heavy entries that fill this share of a block of at least so many rows get a preconditioner.
constexpr double kBlockShare = 0.7;
constexpr std::size_t kLeastBlock = 3;
// Above this residual, the next decomposition may be in float32.
constexpr double kRoughResidual = 4e-3;
// It gives up if a step takes so many products, or so many steps have not halved the residual.
constexpr int kMostProducts = 60;
constexpr int kDualPatience = 10;

}  // namespace

bool EntryDual::suits(const EntryProblem& problem) {
  return problem.order() > 2 &&
         (entries(problem.free) == 0 || entries(problem.weights) >= kLeastWeight).all();
}

// The scaled weight is G_ij / (d_i d_j)^2. In logarithms: start from each row's median, come down
// until no weight is below 1, and then raise each row as far as the others allow.
void EntryDual::scale_rows() {
  const EntryProblem& problem = *problem_;
  const int n = problem.order();
  Matrix<double>& logs = base_;
  logs.resize(n, n);
  Vector levels(n, 0), row;
  for (int i = 0; i < n; ++i) {
    as_vector(std::span(logs[i], n)) =
        as_vector(std::span(problem.weights[i], n)).array().max(kLeastWeight).log();
    row.clear();
    for (int j = 0; j < n; ++j) {
      if (problem.free[i][j] != 0) row.push_back(logs[i][j]);
      if (problem.free[i][j] == 0) logs[i][j] = kInfinity;
    }
    std::ranges::nth_element(row, row.begin() + std::ssize(row) / 2);
    if (!row.empty()) levels[i] = row[row.size() / 2];
  }
  row = levels;
  std::ranges::nth_element(row, row.begin() + n / 2);
  as_vector(levels).array() -= row[n / 2] / 2;
  const auto highest = [&](int i) {
    const double level = (as_vector(std::span(logs[i], n)) - as_vector(levels)).minCoeff();
    return level < kInfinity ? level : levels[i];
  };
  for (int i = 0; i < n; ++i) row[i] = (levels[i] + highest(i)) / 2;
  levels = row;
  for (int i = 0; i < n; ++i) levels[i] = highest(i);
  scales_.resize(n);
  as_vector(scales_) = (as_vector(levels).array() / 2).exp();
}

void EntryDual::set_up() {
  const EntryProblem& problem = *problem_;
  const int n = problem.order();
  scale_rows();
  for (Matrix<double>* matrix : {&free_, &base_, &units_, &multipliers_}) matrix->set_zero(n, n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      units_[i][j] = 1 / (scales_[i] * scales_[j]);
      const double excess = problem.free[i][j] == 0
                                ? kInfinity
                                : problem.weights[i][j] * units_[i][j] * units_[i][j] - 1;
      if (!(excess > kLeastExcess)) continue;
      free_[i][j] = 1;
      base_[i][j] = 1 / excess;
    }
  }
  ones_.assign(n, 1);
  lower_ = 0;
  find_blocks();
}

void EntryDual::find_blocks() {
  const int n = problem_->order();
  blocks_.clear();
  std::vector<bool> seen(n, false);
  for (int first = 0; first < n; ++first) {
    if (seen[first]) continue;
    seen[first] = true;
    std::vector<int> rows{first};
    double heavy = 0;
    for (std::size_t at = 0; at < rows.size(); ++at) {
      for (int j = 0; j < n; ++j) {
        if (free_[rows[at]][j] == 0 || base_[rows[at]][j] > 1 / kHeavy) continue;
        ++heavy;
        if (!seen[j]) rows.push_back(j);
        seen[j] = true;
      }
    }
    if (rows.size() >= kLeastBlock && heavy >= kBlockShare * std::pow(rows.size(), 2))
      blocks_.push_back(std::move(rows));
  }
}

// False if the decomposition failed or was refused.
bool EntryDual::evaluate(const Context& context, bool roughly) {
  const int n = problem_->order();
  context.check_interrupt();
  if (!context.admit({.decomposed = n})) return false;
  gradient_.resize(n, n);
  entries(gradient_) =
      (entries(units_) > 0).select(entries(problem_->target) / entries(units_), 0.0);
  vectors_.resize(n, n);
  entries(vectors_) = entries(gradient_) + entries(multipliers_);
  is_rough_ = roughly && Eigensolver::has_single(context);
  if (!(is_rough_ ? eigensolver_.decompose_roughly(context, vectors_, values_)
                  : eigensolver_.decompose(context, vectors_, values_)))
    return false;
  const int rank = static_cast<int>(values_.end() - std::ranges::upper_bound(values_, 0.0));
  if (rank == 0) return false;
  transposed_.assign(vectors_.view().middle_rows(n - rank, rank));
  for (int k = 0; k < rank; ++k)
    rows::scale(transposed_[k], std::sqrt(values_[n - rank + k]), transposed_.stride());
  factor_.assign_transposed(transposed_.view());
  part_.set_zero(n, n);
  form_upper_outer(context, factor_, transposed_, 1, part_.view());
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < i; ++j) part_[i][j] = part_[j][i];
  }
  entries(gradient_) = entries(free_) * (entries(part_) - entries(gradient_)) +
                       entries(base_) * entries(multipliers_);
  residual_ = (entries(gradient_) * entries(units_)).abs().maxCoeff();
  return std::isfinite(residual_);
}

// By slopes alone, which float32 does not hide.
bool EntryDual::search_line(const Context& context, bool roughly) {
  constexpr double kMostRise = 0.7;
  constexpr int kMostTrials = 4;
  const double start_slope = (entries(gradient_) * entries(direction_)).sum();
  double taken = 0;
  double step = 1;
  for (int trial = 0; trial < kMostTrials && start_slope < 0; ++trial) {
    entries(multipliers_) += (step - taken) * entries(direction_);
    taken = step;
    if (!evaluate(context, roughly)) return false;
    const double slope = (entries(gradient_) * entries(direction_)).sum();
    if (slope <= -kMostRise * start_slope) return true;
    step *= std::clamp(start_slope / (start_slope - slope), 0.2, 0.7);
  }
  return false;
}

// Returns the error of the result.
double EntryDual::keep_if_better(const Context& context, bool copies_fixed,
                                 Matrix<double>& result) {
  const EntryProblem& problem = *problem_;
  const int n = problem.order();
  // The multiplier of the cone is the negative side, which rounding must not make indefinite.
  const int count = static_cast<int>(std::ranges::lower_bound(values_, 0.0) - values_.begin());
  direction_.set_zero(n, n);
  if (count > 0) {
    transposed_.assign(vectors_.view().middle_rows(0, count));
    for (int k = 0; k < count; ++k)
      as_vector(std::span(transposed_[k], n)).array() *=
          std::sqrt(-values_[k]) * as_vector(scales_).array();
    multiply(context, transposed_, transposed_, direction_.view(), {.transpose_a = true});
  }
  lower_ = std::max(lower_, problem.lower_bound(direction_));

  problem.scale_to_diagonal(part_, direction_);
  for (int i = 0; i < n && copies_fixed; ++i) {
    for (int j = 0; j < n; ++j) {
      if (j != i && problem.free[i][j] == 0) direction_[i][j] = problem.target[i][j];
    }
  }
  const double now = problem.error(direction_, lower_);
  const double kept = problem.error(result, lower_);
  if (now < kept || copies_fixed) result.assign(direction_);
  return copies_fixed ? now : std::min(now, kept);
}

Status EntryDual::solve(const Context& context, Budget& budget, const EntryProblem& problem,
                        double tol, Matrix<double>& result) {
  problem_ = &problem;
  const int n = problem.order();
  set_up();
  // Fixed entries are brought to rounding, and then copied.
  const double rounding = 4 * kEpsilon * (n + 4);
  const bool has_fixed = entries(problem.free).sum() < n * (n - 1.0);
  const double aim = has_fixed ? rounding : tol;
  double error = kInfinity;
  double least = kInfinity;
  bool has_settled = false;  // Whether the entries have, which the gap alone does not show.
  bool is_whole = evaluate(context, true);
  for (int idle = 0; is_whole; ++idle) {
    context.note("nearest: rank %d, and a residual of %.2g", factor_.cols(), residual_);
    if (!is_rough_ && residual_ <= std::max(tol, rounding)) {
      error = keep_if_better(context, has_fixed && residual_ <= rounding, result);
      has_settled = true;
      if (error <= tol && residual_ <= aim) break;
    }
    if (residual_ < least / 2) least = residual_, idle = 0;
    if (!budget.next(0) || idle == kDualPatience ||
        !context.admit({.products = 3 * std::pow(n, 3), .decomposed = n}))
      break;
    const double accuracy =
        std::clamp(std::max(0.3 * std::sqrt(residual_), 0.2 * aim / residual_), 1e-5, 0.1);
    const int products = newton_.solve(context,
                                       {.free = free_,
                                        .base = base_,
                                        .vectors = vectors_,
                                        .values = values_,
                                        .scales = ones_,
                                        .gradient = gradient_,
                                        .units = free_,
                                        .enough = accuracy * std::sqrt(squared_norm(gradient_)),
                                        .single = true,
                                        .blocks = blocks_,
                                        .most_products = kMostProducts},
                                       direction_);
    if (products == kMostProducts) break;
    is_whole = search_line(context, residual_ > kRoughResidual);
  }
  if (is_whole && error > tol) error = keep_if_better(context, false, result);
  return has_settled && error <= tol ? Status::kConverged
                                     : budget.stop().value_or(Status::kStalled);
}

}  // namespace spherebound
