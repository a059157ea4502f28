#include "constrained/constrained_engine.hpp"

#include <bit>

#include "lowrank/rank.hpp"

namespace spherebound {
namespace {

// The penalty, in units of |Q| / N + alpha: at first, at least and at most.
constexpr double kFirstPenalty = 5;
constexpr double kLeastPenalty = 1e-2;
constexpr double kMostPenalty = 1e9;
// The most steps in an early round. Later rounds get more.
constexpr int kRoundSteps = 20;
// A proof is tried once this share of the gradient's size fits in the gap that is allowed.
constexpr double kGapPerResidual = 0.02;
// Rounds without a tenth off the violation, after which the problem may be infeasible.
constexpr int kSuspiciousRounds = 8;
// The factor is widened if its weakest direction has this share of the mean weight: on a routine
// look, and after a failed proof.
constexpr double kCrowdedColumnShare = 0.02;
constexpr double kUsedColumnShare = 1e-3;
// The rank is first reviewed after this many steps, and only once the gradient is this small.
constexpr int kFirstReview = 30;
constexpr double kSettledGradient = 0.03;
// Up to this order the sweeps finish sooner than a projection, whatever the rank.
constexpr int kSweptOrder = 32;
// Before the last proof: the rounds of polishing, their steps, and what divides their penalty.
constexpr int kLastRounds = 3;
constexpr int kLastSteps = 150;
constexpr double kLastEasing = 3;

bool has_no_objective(const Task& task) { return task.objective.norm + task.objective.alpha == 0; }

// Each binding constraint may add to r (r + 1) / 2. Most inequalities do not bind.
int first_rank(const Task& task, const Spectrum& spectrum) {
  double binding = 0;
  for (const Constraints::Row& row : task.constraints.rows) binding += row.equality ? 1 : 0.1;
  const double rank = std::hypot(spectrum.expected_rank(task.objective), 0.6 * std::sqrt(binding));
  return padded(static_cast<int>(rank + 3));
}

}  // namespace

void ConstrainedEngine::begin(Task& task, const Spectrum& spectrum, Start start) {
  const Objective& objective = task.objective;
  most_rank_ = LowRankEngine::most_rank(task, 4);
  history_ = {.next_review = kFirstReview};
  Matrix<double>& factor = method_.factor;
  factor.resize(objective.order, 0);
  if (start.factor != nullptr) factor.assign(*start.factor);
  widen(factor, scratch_, task.random,
        std::min(std::max(first_rank(task, spectrum), padded(factor.cols())), most_rank_),
        start.factor != nullptr ? kSeedNoise / 10 : 1);
  method_.z.assign(start.z.begin(), start.z.end());
  method_.z.resize(task.constraints.size(), 0);
  const double unit =
      has_no_objective(task) ? 1 : objective.norm / objective.order + objective.alpha;
  first_penalty_ = kFirstPenalty * unit;
  method_.start_penalty({first_penalty_, kLeastPenalty * unit, kMostPenalty * unit});
  method_.begin(task);
  lagrangian_.reserve_time(task, factor.cols());
  task.context.note("multipliers: rank %d of at most %d, float32, for %d constraints",
                    factor.cols(), most_rank_, task.constraints.size());
}

ConstrainedEngine::Standing ConstrainedEngine::standing(const Goal& goal) const {
  const AugmentedReport& report = method_.report();
  const double dual = report.objective + report.slackness;
  const double allowed = goal.tolerated_gap(report.objective);
  const bool closing =
      report.violation <= goal.tol &&
      (std::abs(report.slackness) <= allowed || allowed <= 0 || report.objective > goal.hopeless);
  return {dual, allowed, std::max(closing ? allowed : 0, goal.enough - dual),
          report.gradient * report.weight, closing};
}

// Call it after each round.
bool ConstrainedEngine::suspects_infeasibility(const Task& task, const Standing& now) {
  const double violation = method_.report().violation;
  int& idle = history_.idle_rounds;
  idle = violation < 0.9 * history_.least_violation ? 0 : idle + 1;
  if (idle == 0) history_.least_violation = violation;
  const bool lingers = idle >= kSuspiciousRounds && std::has_single_bit(1U * idle);
  return violation > 0 && (lingers || now.dual < -task.objective.absolute_sum || method_.stuck());
}

bool ConstrainedEngine::prove_infeasible(Task& task) {
  const Constraints& constraints = task.constraints;
  method_.fetch_factor();
  meter_.measure(task, method_.factor);
  // At the least violation, the violations themselves are multipliers that prove it.
  direction_.resize(constraints.size());
  for (int k = 0; k < constraints.size(); ++k) {
    direction_[k] =
        -meter_.values()[k] / (task.bracket.violation * std::pow(constraints.rows[k].norm, 2));
  }
  return lagrangian_.prove_infeasible(task, direction_, method_.factor) ||
         lagrangian_.prove_infeasible(task, method_.z, method_.factor);
}

bool ConstrainedEngine::is_proof_due(const Task& task, const Standing& now) const {
  const std::int64_t steps = task.budget.iterations();
  const bool has_waited = steps >= history_.next_proof || now.residual < history_.proof_residual;
  const bool is_overdue = steps >= 2 * history_.next_proof + 100;
  return (now.closing || now.room > 0) && has_waited &&
         (kGapPerResidual * now.residual <= now.room || is_overdue || has_no_objective(task));
}

ConstrainedEngine::Next ConstrainedEngine::try_proof(Task& task, const Standing& now) {
  const Goal& goal = task.goal;
  const int n = task.objective.order;
  method_.fetch_factor();
  const double lower = meter_.measure(task, method_.factor);
  if (goal.is_hopeless(task.bracket)) return Next::kFinish;
  // With no objective, any feasible X is optimal, and z = 0 proves it.
  if (has_no_objective(task) && now.closing) as_vector(method_.z).setZero();
  if (may_hand_over_ && now.closing && task.objective.alpha > 0 && n > kSweptOrder &&
      method_.factor.cols() * (history_.failures > 0 ? 4 : 2) >= n) {
    task.context.note("multipliers: at rank %d, one projection proves what takes many sweeps",
                      method_.factor.cols());
    return Next::kReturn;
  }
  if (!goal.met_by(task.bracket)) {
    const double target =
        std::max(now.closing ? lower + 0.98 * now.allowed : -kInfinity, goal.enough);
    lagrangian_.prove(task, method_.z, method_.factor,
                      {.target = std::min(target, std::max(now.dual + now.room, goal.enough)),
                       .accuracy = now.room / 100,
                       .wants_weaker = false});
  }
  return goal.met_by(task.bracket) ? Next::kReturn : recover(task, now);
}

// After a proof has failed.
ConstrainedEngine::Next ConstrainedEngine::recover(Task& task, const Standing& now) {
  const std::int64_t steps = task.budget.iterations();
  history_.proof_residual = now.residual / 2;
  history_.next_proof = steps + 10 + steps / 5;
  ++history_.failures;
  const bool stationary = now.residual < now.room / 10;
  if (may_hand_over_ && stationary && ++history_.stationary_failures >= 2) {
    task.context.note(
        "multipliers: X is optimal and z is not, so the factor gives z nothing to move by");
    return Next::kReturn;
  }
  if (!method_.widen_if_saturated(task, kUsedColumnShare, most_rank_) &&
      (stationary || history_.failures % 4 == 0)) {
    // Columns that have died out could not come back without a little noise.
    task.context.note("multipliers: noise added to V, after %d failed proofs", history_.failures);
    widen(method_.factor, scratch_, task.random, method_.factor.cols(),
          std::min(kSeedNoise, std::sqrt(task.goal.tol) / (stationary ? 1 : 10)));
    method_.begin(task, task.goal.tol < 1e-5);
  }
  return Next::kContinue;
}

void ConstrainedEngine::review_rank(Task& task) {
  const std::int64_t steps = task.budget.iterations();
  if (steps < history_.next_review || !(method_.report().gradient < kSettledGradient)) return;
  if (!method_.widen_if_saturated(task, kCrowdedColumnShare, most_rank_)) {
    history_.next_review = steps * 2;
    method_.fetch_factor();
    method_.align(task.context);
  }
  history_.next_review = std::max(history_.next_review, steps + 20);
}

// Proves the best bound that z gives, unless another engine takes over.
void ConstrainedEngine::finish(Task& task) {
  method_.fetch_factor();
  const double lower = meter_.measure(task, method_.factor);
  if (!task.budget.stop() && !task.goal.is_hopeless(task.bracket)) {
    if (may_hand_over_) return;
    for (int round = 0; round < kLastRounds && !task.budget.stop(); ++round) {
      method_.polish(task, kLastSteps, first_penalty_ / kLastEasing);
    }
    method_.fetch_factor();
  }
  const double accuracy =
      std::max(task.goal.tolerated_gap(lower) / 2, standing(task.goal).residual / 100);
  lagrangian_.prove(task, method_.z, method_.factor,
                    {.target = task.goal.enough, .accuracy = accuracy});
}

void ConstrainedEngine::run(Task& task, const Spectrum& spectrum, Start start,
                            std::int64_t patience, bool may_hand_over) {
  may_hand_over_ = may_hand_over;
  if (!start.resumes) begin(task, spectrum, start);
  for (bool going = true; going;) {
    going = method_.round(task, kRoundSteps + static_cast<int>(task.budget.iterations() / 50)) &&
            !method_.stuck() && task.budget.iterations() < patience;
    const Standing now = standing(task.goal);
    if (suspects_infeasibility(task, now) && prove_infeasible(task)) return;
    if (!is_proof_due(task, now)) {
      review_rank(task);
      continue;
    }
    const Next next = try_proof(task, now);
    if (next == Next::kReturn) return;
    if (next == Next::kFinish) break;
  }
  finish(task);
}

}  // namespace spherebound
