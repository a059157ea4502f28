#include "cuts/splitting_loop.hpp"

namespace spherebound {
namespace {

// Above this order a step takes about a second, and hundreds are needed.
constexpr int kLargestOrder = 1500;
// A proof writes out the product of each equality with each variable: at most so many terms in
// all, of so many bytes.
constexpr double kMostProductTerms = 1e7;
constexpr double kProductTermBytes = 48;
// The box bites where few variables are 1: at most this share of them.
constexpr double kSparseShare = 0.25;
// With linear equalities or exclusions it pays up to this share.
constexpr double kConstrainedShare = 0.45;
// Up to this share it nearly always wins.
constexpr double kFavouriteShare = 0.15;
constexpr int kRoundSteps = 15;
// Cuts are looked for once the residual is below this, since before that X says little.
constexpr double kSettledResidual = 0.02;
// How many cuts a round may add, for each variable, and the least violation over a cut's norm.
constexpr double kSplitProductQuota = 3;
constexpr double kTriangleQuota = 5;
constexpr double kLeastSplitViolation = 0.02;

}  // namespace

std::optional<SplittingOutlook> splitting_outlook(const Task& task) {
  const int n = task.objective.order;
  double terms = 0;
  for (const Constraints::Row& row : task.constraints.rows) {
    if (row.equality && row.end > row.begin && task.constraints.terms[row.begin].j == n - 1)
      terms += 1.0 * n * (row.end - row.begin);
  }
  if (task.objective.alpha > 0 || n > kLargestOrder || task.bracket.factor.rows() != n ||
      terms > kMostProductTerms ||
      Splitting::memory(n) + kProductTermBytes * terms > task.context.memory_limit) {
    return {};
  }
  const auto [side, share] = Splitting::minority(task.bracket.factor);
  if (share > (task.constraints.terms.empty() ? kSparseShare : kConstrainedShare)) return {};
  // Under inequalities alone, few ones may be the objective's choice, which the cut loop sees too.
  const auto& rows = task.constraints.rows;
  const bool is_forced =
      task.constraints.terms.empty() || std::ranges::any_of(rows, &Constraints::Row::equality);
  return SplittingOutlook{side, is_forced && share <= kFavouriteShare};
}

bool SplittingLoop::begin(Task& task, int side, const Lapack* lapack) {
  task_ = &task;
  pace_.clear();
  last_ = kInfinity;
  return splitting_.begin(task, side, true, lapack);
}

void SplittingLoop::separate() {
  const Context& context = task_->context;
  const int n = task_->objective.order;
  splitting_.get_multipliers(z_, pool_);
  std::ranges::sort(pool_, comes_before, &WeightedCut::cut);
  separator_.set_point(context, splitting_.factor());
  found_.clear();
  const auto request = [&](double quota) {
    return Separator::Request{pool_, static_cast<int>(quota * n) + 1, kLeastSplitViolation};
  };
  separator_.find_products(context, task_->constraints, request(kSplitProductQuota), found_);
  separator_.find_triangles(context, task_->random, task_->objective.q, request(kTriangleQuota),
                            found_);
  for (const WeightedCut& entry : found_) pool_.push_back({entry.cut, 0});
  splitting_.set_cuts(pool_);
}

bool SplittingLoop::round() {
  if (rounds() > 0 && splitting_.residual() < kSettledResidual) separate();
  const bool going = splitting_.run(kRoundSteps);
  last_ = splitting_.estimate_bound();
  pace_.add(std::min(best(), last_));
  task_->context.note(
      "splitting: round %d has %zu cuts, a bound of about %.10g, and a residual of %.2g", rounds(),
      pool_.size(), task_->budget.units().value(last_), splitting_.residual());
  return going;
}

}  // namespace spherebound
