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
constexpr double kCrowdedShare = 0.02;
constexpr double kUsedShare = 1e-3;

// Each binding constraint may add to r (r + 1) / 2. Most inequalities do not bind.
int first_rank(const Task& task, const Spectrum& spectrum) {
  double binding = 0;
  for (const Constraints::Row& row : task.constraints.rows) binding += row.equality ? 1 : 0.1;
  const double rank = std::hypot(spectrum.expected_rank(task.objective), 0.6 * std::sqrt(binding));
  return padded(static_cast<int>(rank + 3));
}

}  // namespace

void ConstrainedEngine::run(Task& task, Lagrangian& lagrangian, const Spectrum& spectrum,
                            Start start, std::int64_t patience, bool may_hand_over) {
  const Objective& objective = task.objective;
  const Constraints& constraints = task.constraints;
  const Goal& goal = task.goal;
  Bracket& bracket = task.bracket;
  const int n = objective.order;
  const int most_rank = LowRankEngine::most_rank(task, 4);
  Matrix<double>& factor = method_.factor;
  factor.resize(n, 0);
  if (start.factor != nullptr) factor.assign(*start.factor);
  widen(factor, scratch_, task.random,
        std::min(std::max(first_rank(task, spectrum), padded(factor.cols())), most_rank),
        start.factor != nullptr ? kSeedNoise / 10 : 1);
  method_.z.assign(start.z.begin(), start.z.end());
  method_.z.resize(constraints.size(), 0);
  const double unit =
      objective.norm + objective.alpha > 0 ? objective.norm / n + objective.alpha : 1;
  method_.penalty = kFirstPenalty * unit;
  method_.begin(task);
  lagrangian.reserve_time(task, factor.cols());

  double least_violation = kInfinity;
  int idle_rounds = 0;
  double proof_residual = kInfinity;  // No proof is tried until the residual is below this.
  std::int64_t next_proof = 0;
  std::int64_t next_review = 30;
  int failures = 0;
  int stationary_failures = 0;
  for (bool going = true; going;) {
    const std::int64_t before = task.budget.iterations();
    going = method_.round(task, kRoundSteps + static_cast<int>(before / 50)) && !method_.stuck();
    method_.penalty = std::clamp(method_.penalty, kLeastPenalty * unit, kMostPenalty * unit);
    const std::int64_t steps = task.budget.iterations();
    going = going && steps < patience;
    const AugmentedReport& report = method_.report();
    const double dual = report.objective + report.slackness;
    const double allowed = goal.tolerated_gap(report.objective);

    idle_rounds = report.violation < 0.9 * least_violation ? 0 : idle_rounds + 1;
    if (idle_rounds == 0) least_violation = report.violation;
    const bool suspicious =
        idle_rounds >= kSuspiciousRounds && std::has_single_bit(1U * idle_rounds);
    if (report.violation > 0 && (suspicious || dual < -objective.absolute_sum || method_.stuck())) {
      method_.fetch_factor();
      meter_.measure(task, factor);
      // At the least violation, the violations themselves are multipliers that prove it.
      direction_.resize(constraints.size());
      for (int k = 0; k < constraints.size(); ++k) {
        direction_[k] =
            -meter_.values()[k] / (bracket.violation * std::pow(constraints.rows[k].norm, 2));
      }
      if (lagrangian.prove_infeasible(task, direction_, factor) ||
          lagrangian.prove_infeasible(task, method_.z, factor)) {
        return;
      }
    }

    const bool feasible = report.violation <= goal.tol;
    const bool closing = feasible && (std::abs(report.slackness) <= allowed || allowed <= 0 ||
                                      report.objective > goal.hopeless);
    const double room = std::max(closing ? allowed : 0, goal.enough - dual);
    const double residual = report.gradient * report.weight;
    if ((closing || room > 0) && (steps >= next_proof || residual < proof_residual) &&
        (kGapPerResidual * residual <= room || steps >= 2 * next_proof + 100 ||
         objective.norm + objective.alpha == 0)) {
      method_.fetch_factor();
      const double lower = meter_.measure(task, factor);
      if (goal.is_hopeless(bracket)) break;
      // With no objective, any feasible X is optimal, and z = 0 proves it.
      if (objective.norm + objective.alpha == 0 && closing) as_vector(method_.z).setZero();
      const double target = std::max(closing ? lower + 0.98 * allowed : -kInfinity, goal.enough);
      // At a high rank, one projection from here proves what takes many sweeps.
      if (may_hand_over && closing && objective.alpha > 0 && n > 32 &&
          factor.cols() * (failures > 0 ? 4 : 2) >= n)
        return;
      if (!goal.met_by(bracket)) {
        lagrangian.prove(task, method_.z, factor,
                         {.target = std::min(target, std::max(dual + room, goal.enough)),
                          .accuracy = room / 100,
                          .wants_weaker = false});
      }
      if (goal.met_by(bracket)) return;
      proof_residual = residual / 2;
      next_proof = steps + 10 + steps / 5;
      ++failures;
      const bool stationary = residual < room / 10;
      // Where X is optimal and z is not, the factor gives z nothing to move by.
      if (may_hand_over && stationary && ++stationary_failures >= 2) return;
      if (!method_.widen_if_saturated(task, kUsedShare, most_rank) &&
          (stationary || failures % 4 == 0)) {
        // Columns that have died out could not come back without a little noise.
        widen(factor, scratch_, task.random, factor.cols(),
              std::min(kSeedNoise, std::sqrt(goal.tol) / (stationary ? 1 : 10)));
        method_.begin(task, goal.tol < 1e-5);
      }
    } else if (steps >= next_review && report.gradient < 0.03) {
      if (!method_.widen_if_saturated(task, kCrowdedShare, most_rank)) {
        next_review = steps * 2;
        method_.fetch_factor();
        method_.align(task.context);
      }
      next_review = std::max(next_review, steps + 20);
    }
  }

  method_.fetch_factor();
  const double lower = meter_.measure(task, factor);
  if (!task.budget.stop() && !goal.is_hopeless(bracket)) {
    if (may_hand_over) return;
    // Long rounds with a small penalty leave X less feasible, but z far better for a proof.
    constexpr int kLastSteps = 150;
    for (int round = 0; round < 3 && !task.budget.stop(); ++round) {
      method_.penalty = kFirstPenalty * unit / 3;
      method_.round(task, kLastSteps, kLastSteps);
    }
    method_.fetch_factor();
  }
  const double accuracy = std::max(goal.tolerated_gap(lower) / 2,
                                   method_.report().gradient * method_.report().weight / 100);
  lagrangian.prove(task, method_.z, factor, {.target = goal.enough, .accuracy = accuracy});
}

}  // namespace spherebound
