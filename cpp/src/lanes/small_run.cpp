#include "lanes/small_run.hpp"

#include "linalg/product.hpp"
#include "lowrank/low_rank.hpp"
#include "lowrank/rank.hpp"

namespace spherebound {
namespace {

// Rank 8 is enough for nearly all problems up to this order, and float32 for this tolerance.
constexpr int kLeastOrder = 4;
constexpr int kMostOrder = 120;
constexpr double kLeastTol = 1e-6;
// The most rank that alpha and the order may be expected to need, and the most that alpha N may be
// over the radius of the spectrum: beyond that, a V'V that lags by a sweep makes the rows swing.
constexpr double kMostExpectedRank = 6.7;
constexpr double kMostAlphaShare = 0.5;
// Below this expected rank, a factor starts narrow.
constexpr double kMostNarrowRank = 3.6;
// The gap of a proof is taken for this times the root of N, the step and the trace. More wastes
// sweeps, and less wastes proofs. Each proof that fails multiplies it. Past a cutoff, the first
// shift is so many times that gap over N.
constexpr double kGapPerStep = 0.025;
constexpr double kGapGrowth = 2.5;
constexpr double kHopelessShift = 3;
constexpr int kMostFailures = 4;
constexpr int kPatience = 150;
// At a positive alpha it gives up if the rate of the last window of sweeps asks for so many more.
constexpr double kMostWindows = 6;
// The noise in a warm start, which lets columns that have died out come back.
constexpr double kWarmNoise = 1e-3;

double radius_of(double square, int order) { return 2 * std::sqrt(std::max(square, 0.0) / order); }

// The Rayleigh quotient of the vector of ones, which is about the lone eigenvalue if there is one.
double mean_row_sum(const Objective& objective) { return objective.sum / objective.order; }

}  // namespace

const Matrix<double>& RandomFactor::get(std::uint64_t seed, int order, int rank) {
  if (seed == seed_ && rank == rank_ && factor_.rows() == order) return factor_;
  Random random(seed_ = seed);
  factor_.resize(order, 0);
  widen(factor_, scratch_, random, rank_ = rank, 1);
  return factor_;
}

bool SmallRun::suits(const Task& task, int start_rank) {
  const Objective& objective = task.objective;
  const int n = objective.order;
  if (n < kLeastOrder || n > kMostOrder || !objective.q.is_dense || !task.constraints.empty() ||
      task.goal.tol < kLeastTol || objective.norm == 0 || start_rank > lanes::kRank ||
      LowRankEngine::memory(objective) > task.context.memory_limit) {
    return false;
  }
  if (objective.alpha == 0) return true;
  const double radius =
      radius_of(std::pow(objective.norm, 2) - std::pow(mean_row_sum(objective), 2), n);
  return objective.alpha * n < kMostAlphaShare * radius &&
         Spectrum::expected_rank(n, Spectrum::fullness(objective.alpha, radius)) <
             kMostExpectedRank;
}

LaneStart SmallRun::begin(Task& task, Start start, RandomFactor& random, std::uint64_t seed) {
  const Objective& objective = task.objective;
  const int n = objective.order;
  task_ = &task;
  sweeps_ = failures_ = 0;
  is_slow_ = false;
  window_step_ = 0;
  gap_per_step_ = kGapPerStep * std::sqrt(n);
  over_relaxation_.reset(n, task.goal.tol, 0);
  const double lone = mean_row_sum(objective);
  const double radius = radius_of(objective.norm * objective.norm - lone * lone, n);
  bool is_narrow =
      Spectrum::expected_rank(n, Spectrum::fullness(objective.alpha, radius)) < kMostNarrowRank;
  const Matrix<double>* factor =
      &random.get(seed, n, is_narrow ? lanes::kNarrowRank : lanes::kRank);
  if (start.factor != nullptr) {
    const double noise = start.factor->cols() < lanes::kRank ? kSeedNoise : kWarmNoise;
    factor_.resize(n, lanes::kRank);
    as_vector(factor_.flat()) = as_vector(start.factor->flat()) + noise * as_vector(factor->flat());
    factor = &factor_;
    for (int i = 0; i < n; ++i)
      is_narrow = is_narrow &&
                  !as_vector(std::span(factor_[i], lanes::kRank).subspan(lanes::kNarrowRank)).any();
  }
  const double excess = std::max(-lone - Spectrum::kLoneRadii * radius, 0.0);
  task.context.note("engine: lowrank, since the problem is small and dense");
  task.context.note("lowrank: rank %d, float32, %s start%s",
                    is_narrow ? lanes::kNarrowRank : lanes::kRank,
                    start.factor == nullptr ? "random" : "warm",
                    excess > 0 ? ", a lone eigenvalue split off" : "");
  return {&objective.q.dense,
          factor,
          is_narrow,
          static_cast<float>(objective.alpha),
          static_cast<float>(excess / n),
          static_cast<float>(excess > 0 ? excess / (radius + excess) : 0)};
}

bool SmallRun::is_due(double moved, double trace, double square) {
  const Objective& objective = task_->objective;
  const double n = objective.order;
  const double step = std::sqrt(moved / n);
  const double estimate =
      objective.alpha > 0 ? trace + objective.alpha / 2 * (n * n + square) : trace;
  over_relaxation_.observe(step);
  is_last_ = !task_->budget.next(estimate) || ++sweeps_ == kPatience || !std::isfinite(estimate);
  likely_gap_ = gap_per_step_ * step * std::abs(trace);
  const double allowed = task_->goal.allowed_gap(estimate);
  if (objective.alpha > 0 && sweeps_ % kWindow == 0) {
    const double windows =
        std::log(likely_gap_ / allowed) / std::log(std::max(window_step_ / step, 1.0));
    is_slow_ = sweeps_ > kWindow && windows > kMostWindows;
    is_last_ = is_last_ || is_slow_;
    window_step_ = step;
  }
  return is_last_ || likely_gap_ <= allowed || estimate > task_->goal.hopeless;
}

bool SmallRun::check() {
  Task& task = *task_;
  const Objective& objective = task.objective;
  const Goal& goal = task.goal;
  const int n = objective.order;
  normalize_rows(factor_);
  form_gram(task.context, factor_, gram_);
  const double square = squared_norm(gram_);
  multiply(task.context, objective.q, factor_, product_);
  if (objective.alpha > 0)
    multiply(task.context, factor_, gram_, product_.view(),
             {.scale = -objective.alpha, .accumulate = true});
  y_.resize(n);
  rows::make_tangent(product_.view(), factor_, y_.data(), nullptr);
  task.bracket.offer_point(
      objective.lagrangian(as_vector(y_).sum() + objective.alpha * square, square), factor_,
      square);

  const Candidate candidate{{y_, factor_}, square};
  if (task.budget.stop() || goal.is_hopeless(task.bracket)) {
    task.prover.prove_best(
        task, candidate,
        kHopelessShift * std::max(likely_gap_, goal.tolerated_gap(task.bracket.lower)) / n);
    return true;
  }
  const double allowed = goal.allowed_gap(task.bracket.lower);
  // The estimate may have passed the cutoff where L has not.
  if (likely_gap_ > 2 * allowed) return is_last_;
  const double room = Prover::room(objective, candidate, task.bracket.lower + allowed);
  if (room > 0 && task.prover.prove(task, candidate, room) && goal.met_by(task.bracket))
    return true;
  gap_per_step_ *= kGapGrowth;
  return is_last_ || ++failures_ == kMostFailures;
}

}  // namespace spherebound
