#include "cuts/splitting_loop.hpp"

#include <utility>

namespace spherebound {
namespace {

// A proof writes out the product of each equality with each variable: at most so many terms in
// all, of so many bytes.
constexpr double kMostProductTerms = 1e7;
constexpr double kProductTermBytes = 48;
constexpr int kSplittingSteps = 15;
// Cuts are looked for once the residual is below this, since before that X says little.
constexpr double kSettledResidual = 0.02;
constexpr Quotas kSplittingQuotas{.products = 3, .triangles = 5, .least = 0.02};

}  // namespace

std::optional<SplittingOutlook> splitting_outlook(const Task& task, const Plan& plan) {
  const int n = task.objective.order;
  double terms = 0;
  for (const Constraints::Row& row : task.constraints.rows) {
    if (row.equality && row.end > row.begin && task.constraints.terms[row.begin].j == n - 1)
      terms += 1.0 * n * (row.end - row.begin);
  }
  if (task.objective.alpha > 0 || n > plan.dense_order || task.bracket.factor.rows() != n ||
      terms > kMostProductTerms ||
      Splitting::memory(n) + kProductTermBytes * terms > task.context.memory_limit) {
    return {};
  }
  const auto [side, share] = Splitting::minority(task.bracket.factor);
  if (share > (task.constraints.terms.empty() ? plan.splitting_share : plan.splitting_row_share))
    return {};
  // Under inequalities alone, few ones may be the objective's choice, which the cut loop sees too.
  const auto& rows = task.constraints.rows;
  const bool is_forced =
      task.constraints.terms.empty() || std::ranges::any_of(rows, &Constraints::Row::equality);
  return SplittingOutlook{side, is_forced && share <= plan.favourite_share};
}

void SplittingLoop::begin_later(Task& task, int side, const Lapack* lapack) {
  task_ = &task;
  side_ = side;
  lapack_ = lapack;
  has_begun_ = false;
  pace_.clear();
  estimate_ = kInfinity;
}

bool SplittingLoop::begin(Task& task, int side, const Lapack* lapack) {
  begin_later(task, side, lapack);
  return has_begun_ = splitting_.begin(task, side, true, lapack);
}

void SplittingLoop::separate() {
  splitting_.get_multipliers(z_, pool_);
  std::ranges::sort(pool_, comes_before, &WeightedCut::cut);
  separator_.separate(*task_, splitting_.factor(), pool_, kSplittingQuotas);
  for (const WeightedCut& entry : separator_.found()) pool_.push_back({entry.cut, 0});
  splitting_.set_cuts(pool_);
}

double SplittingLoop::round_work() const {
  const double n = task_->objective.order;
  return kSplittingSteps * n * n * (n + 1000);
}

void SplittingLoop::prove() {
  if (estimate_ < proven().value() && !std::exchange(is_proven_, true)) splitting_.prove();
}

bool SplittingLoop::round() {
  if (!has_begun_ && !begin(*task_, side_, lapack_)) return false;
  if (rounds() > 0 && splitting_.residual() < kSettledResidual) separate();
  const bool going = splitting_.run(kSplittingSteps);
  estimate_ = splitting_.estimate_bound();
  is_proven_ = false;
  pace_.add(std::min(pace_.last(), estimate_));
  task_->context.note(
      "splitting: round %d has %zu cuts, a bound of about %.10g, and a residual of %.2g", rounds(),
      pool_.size(), task_->budget.units().value(estimate_), splitting_.residual());
  return going;
}

}  // namespace spherebound
