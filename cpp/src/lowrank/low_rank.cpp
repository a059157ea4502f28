#include "lowrank/low_rank.hpp"

#include "linalg/cholesky.hpp"
#include "linalg/product.hpp"
#include "lowrank/rank.hpp"
#include "lowrank/twins.hpp"

namespace spherebound {
namespace {

// Large graphs reach a tolerance far below their full rank: at about this over its cube root.
constexpr double kRankForAccuracy = 1.3;
// At alpha > 0 they start at this many times that.
constexpr double kDecoupledRankFactor = 1.5;
// Above this order a proof costs more than all the sweeps before it, so failures space them out.
constexpr int kLargeOrder = 4000;
// Above this one a proof may take a thousand Lanczos steps, and needs room to spare. The factor
// starts wider, and the first proof waits for this many sweeps over the slack.
constexpr int kHugeOrder = 100000;
constexpr double kHugeSweeps = 16;
// Bytes of workspace for each entry of V.
constexpr double kBytesPerEntry = 52;
// Below this step the weights of V's columns say something about the rank of the optimum.
constexpr double kSettledStep = 0.01;
// V is widened if its weakest direction has this share of the mean weight: before any proof has
// failed, and after. Wider is slower for each sweep, and narrower stalls.
constexpr double kCrowdedShare = 0.1;
constexpr double kUsedShare = 1e-3;
// Columns are aligned, at the price of an eigendecomposition of V'V and a longer row update, once
// alpha causes this share of the rows' curvature, or up to three times that at small N.
constexpr double kAlignShare = 0.05;
// Near full rank the lone eigenvalue's vector lies in the span of V, and splitting it off is
// unstable.
constexpr double kMostSplitFullness = 0.7;
// How far the spectrum outside the span of V is taken to lie below 0, in radii. A larger share
// tries proofs sooner, and more of them fail. Each failure shrinks it, until it is given up.
constexpr double kSeparation = 0.1;
constexpr double kSeparationLoss = 10;
constexpr double kLeastSeparation = 2e-4;
// RitzFactor is tried once it expects to need this share of the gap. Below this order its
// eigendecomposition costs more than the sweeps that it saves.
constexpr double kExpectedShare = 0.85;
constexpr int kLeastRitzOrder = 36;
// From this share of N as the rank, alpha matters from the first sweep.
constexpr double kAlignedFullness = 0.1;
// At alpha > 0 a sweep takes as long as about this many times N r^2 multiply-adds. A time limit
// keeps the rank low enough for kLeastSweeps of them.
constexpr double kSweepWork = 8;
constexpr double kLeastSweeps = 12;
// Over-relaxation can keep the sum of the rows swinging, but hardly from this slack on.
constexpr double kCalmSlack = 0.7;
// The sweeps end early if they seem to need this many times their patience. Their rate often rises.
constexpr double kStalledOutlook = 4;

// The multiply-adds of `measure`.
double measure_work(const Objective& objective, int rank) {
  const double entries = static_cast<double>(objective.q.stored().size());
  return rank * (entries * (objective.q.is_dense ? 1 : 12) + 4.0 * objective.order * rank);
}

}  // namespace

int LowRankEngine::most_rank(const Task& task, double copies) {
  const Objective& objective = task.objective;
  const double n = objective.order;
  // At alpha = 0 some optimal X has r (r + 1) / 2 <= N + m.
  const double enough = std::sqrt(2 * (n + task.constraints.size())) + 2;
  const double useful = objective.alpha > 0 ? n : std::min(n, enough);
  const double affordable = task.context.memory_limit / (copies * kBytesPerEntry * n) - kPad;
  // The quasi-Newton memory counts the entries of V in an int.
  const double countable = std::numeric_limits<int>::max() / n - 2 * kPad;
  int rank = padded(static_cast<int>(std::max(1.0, std::min({useful, affordable, countable}))));
  while (objective.alpha > 0 && rank > 8 * kPad &&
         !task.context.fits({.products = kLeastSweeps * kSweepWork * n * rank * rank})) {
    rank = padded(rank * 3 / 4);
  }
  return rank;
}

double LowRankEngine::memory(const Objective& objective) {
  return kBytesPerEntry * kPad * objective.order;
}

void LowRankEngine::begin(Task& task, const Spectrum& spectrum, const Matrix<double>* start) {
  const Objective& objective = task.objective;
  most_rank_ = most_rank(task, 2);
  const bool huge = objective.order > kHugeOrder;
  decoupling_ = Decoupling(Decoupling::suits(objective));
  const double fullness = spectrum.fullness(objective.alpha);
  const double accurate = kRankForAccuracy / std::cbrt(task.goal.tol);
  double expected = spectrum.expected_rank(objective);
  if (objective.alpha == 0) expected = std::min(expected, (huge ? 2 : 1) * accurate);
  int rank = padded(static_cast<int>(1.05 * expected + 1.5));
  if (decoupling_.is_on()) {
    const double wide = std::hypot(kDecoupledRankFactor * accurate, fullness * objective.order);
    rank = Decoupling::rounded_rank(std::min<double>(rank, wide));
  }
  rank = std::min(rank, most_rank_);
  if (start == nullptr) {
    factor_.resize(objective.order, 0);
    widen(factor_, scratch_, task.random, rank, 1);
  } else {
    factor_.assign(*start);
    // Columns that have died out could not come back without a little noise.
    const int width = std::min(std::max(rank, padded(start->cols())), most_rank_);
    widen(factor_, scratch_, task.random, width,
          width > start->cols() ? kSeedNoise : std::min(1e-3, std::sqrt(task.goal.tol) / 10));
  }
  first_rank_ = factor_.cols();
  effort_ = 0;
  average_.resize(1, 0);
  failures_ = 0;
  mu_ = 0;
  if (objective.balanced) balance_.begin(objective, spectrum);
  split_ = !objective.balanced && !decoupling_.is_on() && spectrum.excess() > 0 &&
           spectrum.radius() > 0 && fullness < kMostSplitFullness;
  // The columns of a random factor are nearly orthogonal already.
  aligned_ = start == nullptr && fullness > kAlignedFullness;
  ritz_share_ = 0.9;
  separation_ = objective.alpha > 0 && objective.order >= kLeastRitzOrder ? kSeparation : 0;
  over_relaxation_.reset(objective.order, task.goal.tol, fullness);
  const double slack = over_relaxation_.slack();
  // The gap starts near a tenth, and at best loses the slack's share in each sweep.
  std::int64_t latest = std::llround(0.9 * std::log(0.1 / std::min(task.goal.tol, 0.01)) / slack);
  if (has_second_order()) latest = (latest + 1) / 2;
  const std::int64_t earliest = huge                  ? std::llround(kHugeSweeps / slack)
                                : decoupling_.is_on() ? Decoupling::settling_sweeps(slack)
                                                      : 0;
  schedule_.begin(start == nullptr ? earliest : 0,
                  task.goal.wants_bound ? latest : Schedule::kNever);
  task.context.note("lowrank: rank %d of at most %d, float32, %s start%s", factor_.cols(),
                    most_rank_, start == nullptr ? "random" : "warm",
                    split_ ? ", a lone eigenvalue split off" : "");
}

// In float64: L at factor_, the multipliers y_i = ((Q - alpha X) X)_ii, and the residual
// (Q - Diag(y) - alpha X) V.
void LowRankEngine::measure(Task& task) {
  const Objective& objective = task.objective;
  normalize_rows(factor_);
  const bool feasible = !objective.balanced || balance_.retract(task.context, factor_);
  form_gram(task.context, factor_, gram_);
  square_ = squared_norm(gram_);
  multiply(task.context, objective.q, factor_, residual_);
  if (objective.alpha > 0) {
    multiply(task.context, factor_, gram_, residual_.view(),
             {.scale = -objective.alpha, .accumulate = true});
  }
  const double work = objective.balanced ? balance_.subtract_force(factor_, residual_) : 0;
  y_.resize(objective.order);
  rows::make_tangent(residual_.view(), factor_, y_.data(), nullptr);
  lower_ = objective.lagrangian(as_vector(y_).sum() + work + objective.alpha * square_, square_);
  if (feasible) task.bracket.offer_point(lower_, factor_, square_);
  if (!objective.balanced) return;
  mu_ = balance_.multiplier(objective, y_, task.goal.allowed_gap(lower_));
  as_vector(y_).array() += mu_;
}

// About how many times this shift is needed on the span of V, and so at least; 1 if it is enough.
double LowRankEngine::ritz_shortfall(const Context& context, double shift) {
  ritz_.resize(gram_.rows(), gram_.cols());
  multiply(context, factor_, residual_, ritz_.view(), {.transpose_a = true});
  const double noise =
      4 * kEpsilon * (as_vector(y_).array() - mu_).abs().sum() / std::sqrt(factor_.rows());
  double shortfall = 1;
  for (; shortfall < 1e12 && !(shortfall > 1 && context.is_late());
       shortfall *= shortfall < 4 ? 1.5 : 3) {
    small_.resize(gram_.rows(), gram_.cols());
    as_vector(small_.flat()) =
        shortfall * shift * as_vector(gram_.flat()) - as_vector(ritz_.flat());
    for (int k = 0; k < small_.rows(); ++k) small_[k][k] += 1e-5 * shortfall * shift + noise;
    if (cholesky(context, small_)) break;
  }
  return shortfall;
}

// Whether checks try RitzFactor, which makes them cost more.
bool LowRankEngine::has_second_order() const { return separation_ > kLeastSeparation; }

bool LowRankEngine::widen_if_saturated(Task& task, double share) {
  const int rank = factor_.cols();
  if (decoupling_.is_on() || rank >= most_rank_ || !is_saturated(gram_, share, small_))
    return false;
  widen(factor_, scratch_, task.random, std::min(next_rank(rank), most_rank_), kSeedNoise);
  task.context.note("lowrank: rank %d, since all %d columns carry weight", factor_.cols(), rank);
  return true;
}

// After `ritz_shortfall` has found that the iterate itself needs this shift: about how many times
// too large its error is for RitzFactor.
double LowRankEngine::second_order_shortfall(const Task& task, double allowed, double shift) {
  const Objective& objective = task.objective;
  // The gap is at least shift^2 / (2 alpha), which spares a hopeless analysis.
  const double least = shift / std::sqrt(2 * objective.alpha * allowed);
  if (least > 2) return least;
  const double radius = 2 * objective.norm / std::sqrt(objective.order);
  const double gap = ritz_factor_.analyze(task.context, {factor_, gram_, residual_, ritz_},
                                          objective.alpha, separation_ * radius);
  return gap < kInfinity ? std::sqrt(std::max(gap, 0.0) / (kExpectedShare * allowed)) : kInfinity;
}

bool LowRankEngine::prove_second_order(Task& task, double allowed) {
  ritz_factor_.form(task.context, factor_, task.objective.alpha, 0.98 * allowed);
  const Candidate better{{y_, ritz_factor_.factor(), mu_}, ritz_factor_.square()};
  const double room = Prover::room(task.objective, better, task.bracket.lower + allowed);
  return room > 0 && task.prover.prove(task, better, room) && task.goal.met_by(task.bracket);
}

LowRankEngine::Next LowRankEngine::check(Task& task, const SweepReport& report) {
  const Objective& objective = task.objective;
  const Bracket& bracket = task.bracket;
  if (task.goal.settled_by(bracket)) return Next::kEnd;
  schedule_.begin_check();
  const double allowed = task.goal.allowed_gap(bracket.lower);
  const double room = Prover::room(objective, candidate(), bracket.lower + allowed);
  if (!(room > 0 && room < kInfinity)) return Next::kContinue;

  double shortfall = ritz_shortfall(task.context, ritz_share_ * room);
  if (shortfall > 1 && has_second_order()) {
    shortfall =
        std::min(shortfall, second_order_shortfall(task, allowed, shortfall * ritz_share_ * room));
    if (shortfall <= 1) {
      if (prove_second_order(task, allowed)) return Next::kEnd;
      if (widen_if_saturated(task, kUsedShare)) return Next::kRestart;
      separation_ /= kSeparationLoss;
      shortfall = std::sqrt(kSeparationLoss);
    }
  }
  if (shortfall > 1) {
    task.context.note(
        "lowrank: after %lld sweeps the gap is about %.2g times too large for a proof",
        static_cast<long long>(schedule_.sweeps()), shortfall);
    schedule_.learn_gap(shortfall * allowed, report);
    schedule_.expect_after_shortfall(shortfall, over_relaxation_.slack(), has_second_order());
    return Next::kContinue;
  }
  if (objective.order > kLargeOrder && !objective.q.is_dense && objective.alpha == 0 &&
      !objective.balanced)
    favour_twins(objective.q, room, y_);
  if (task.prover.prove(task, candidate(), room) && task.goal.met_by(bracket)) return Next::kEnd;

  // There is a direction of ascent outside the span of V.
  ++failures_;
  if (objective.order > kLargeOrder && !decoupling_.is_on()) schedule_.postpone();
  schedule_.learn_gap(2.5 * allowed, report);
  const int rank = factor_.cols();
  // A large graph has slow spots that use every column, and that more columns do not mend.
  if ((objective.order <= kLargeOrder || failures_ % 2 == 0) &&
      widen_if_saturated(task, kUsedShare))
    return Next::kRestart;
  ritz_share_ = std::max(ritz_share_ / 2, 0.05);
  decoupling_.after_failed_proof();
  if (decoupling_.is_on() || failures_ % 3 != 0) return Next::kContinue;
  task.context.note("lowrank: noise added to V, after %d failed proofs", failures_);
  widen(factor_, scratch_, task.random, rank, kSeedNoise);
  return Next::kRestart;
}

// Widens a factor that is plainly too narrow. Where alpha matters, also turns the factor so that
// V'V is diagonal, and drops the columns that have died out.
LowRankEngine::Next LowRankEngine::review_rank(Task& task, const SweepReport& report) {
  const Objective& objective = task.objective;
  const int rank = factor_.cols();
  const bool settled = report.step < kSettledStep;
  const double accuracy = task.goal.allowed_gap(report.estimate) / report.weight;
  form_gram(task.context, factor_, gram_);
  if (settled &&
      (objective.alpha > 0 ? accuracy * rank * rank < 0.05
                           : rank < kRankForAccuracy / std::cbrt(accuracy)) &&
      widen_if_saturated(task, kCrowdedShare)) {
    return Next::kRestart;
  }
  const double least_share = kAlignShare * std::min(1 + 100.0 / objective.order, 3.0);
  if (objective.alpha * squared_norm(gram_) < least_share * report.weight) return Next::kContinue;
  small_.assign(gram_);
  if (!eigensolver_.decompose(task.context, small_, eigenvalues_)) return Next::kContinue;
  int alive = rank;
  while (settled && alive > 1 && eigenvalues_[rank - alive] < 1e-5 * eigenvalues_.back()) --alive;
  const int width = failures_ > 0 ? rank : std::min(padded(alive + 2), rank);
  if (width < rank)
    task.context.note("lowrank: rank %d, since only %d columns carry weight", width, alive);
  ritz_.assign_transposed(small_.view().middle_rows(rank - width, width));
  scratch_.resize(objective.order, width);
  multiply(task.context, factor_, ritz_, scratch_.view());
  factor_.swap(scratch_);
  normalize_rows(factor_);
  if (split_) {
    small_.resize(1, width);
    multiply(task.context, average_, ritz_, small_.view());
    average_.assign(small_);
  }
  if (objective.balanced) balance_.turn(ritz_);
  aligned_ = true;
  return Next::kRestart;
}

// Only plain sweeps are sure to ascend. Anything else is given up if it does not. `next` is what
// the check has decided, and `noise` the step that rounding alone causes.
LowRankEngine::Next LowRankEngine::audit(Task& task, const SweepReport& report, double noise,
                                         Next next) {
  const bool slow = !(report.step < 0.7 * audited_.step);
  const bool fell =
      lower_ < audited_.lower - 1e3 * noise * noise * report.weight - 1e-13 * std::abs(lower_);
  const char* const symptom = fell ? "L fell" : "the steps hardly shrink";
  if (split_ && (slow || fell)) {
    task.context.note("lowrank: the lone eigenvalue is no longer split off, since %s", symptom);
    split_ = false;
    next = Next::kRestart;
  } else if (task.objective.balanced && slow && report.step > 100 * noise && balance_.calm()) {
    task.context.note("lowrank: a stiffer penalty on the balance, since %s", symptom);
    if (over_relaxation_.slack() < kCalmSlack) over_relaxation_.calm();
  } else if (decoupling_.is_on() && (fell || report.step > std::max(audited_.step, 100 * noise))) {
    task.context.note("lowrank: the columns are turned more often, since %s", symptom);
    decoupling_.after_instability();
  } else if (task.objective.alpha > 0 && !decoupling_.is_on() &&
             (fell || (slow && report.step > 0.01))) {
    task.context.note("lowrank: less over-relaxation, since %s", symptom);
    over_relaxation_.calm();
  } else if (slow && report.step < 100 * noise && ++audited_.idle >= 2) {
    if (next == Next::kRestart) measure(task);  // The check has changed the factor.
    return Next::kMorePrecision;
  }
  audited_.lower = lower_;
  audited_.step = report.step;
  schedule_.end_audit();
  return next;
}

bool LowRankEngine::is_stalling(const Task& task, std::int64_t patience) const {
  const double outlook = schedule_.outlook();
  if (schedule_.sweeps() < trial_ || outlook < kStalledOutlook * static_cast<double>(patience))
    return false;
  task.context.note("lowrank: at this rate, tol would take %.2g sweeps", outlook);
  return true;
}

template <class T>
LowRankEngine::Next LowRankEngine::turn_columns(Task& task, const SweepReport& report,
                                                Sweeper<T>& sweeper) {
  const double slack = over_relaxation_.slack();
  const double growth = decoupling_.review(task, report, sweeper.decouple(task.context), slack);
  const int rank = sweeper.factor().cols();
  const int wider = std::min(Decoupling::rounded_rank(growth * rank), most_rank_);
  if (decoupling_.is_on() && (growth == 1 || wider <= rank)) return Next::kContinue;
  factor_.assign(sweeper.factor());
  aligned_ = true;
  if (!decoupling_.is_on()) return Next::kRestart;
  widen_smoothly(task.context, factor_, scratch_, task.random, wider);
  task.context.note("lowrank: rank %d, since all %d columns carry weight", wider, rank);
  decoupling_.after_widening();
  schedule_.wait(Decoupling::settling_sweeps(slack));
  return Next::kRestart;
}

template <class T>
void LowRankEngine::restart(Task& task, const Spectrum& spectrum, Sweeper<T>& sweeper) {
  sweeper.start(factor_);
  if (split_) sweeper.split(spectrum, average_);
  sweeper.set_aligned(aligned_);
  if (decoupling_.is_on()) sweeper.decouple(task.context);
  const int rank = factor_.cols();
  if (task.goal.needs_proof)
    task.prover.reserve_time(task, rank, measure_work(task.objective, rank));
}

template <class T>
LowRankEngine::Next LowRankEngine::iterate(Task& task, const Spectrum& spectrum,
                                           Sweeper<T>& sweeper, std::int64_t patience) {
  const Objective& objective = task.objective;
  sweeper.prepare(objective);
  restart(task, spectrum, sweeper);
  // The more alpha matters, the sooner the columns need aligning.
  const bool full = spectrum.fullness(objective.alpha) > kAlignedFullness;
  schedule_.begin_precision(objective.alpha == 0 ? 16 : !full ? 4 : aligned_ ? 2 : 1);
  audited_ = {};
  for (;;) {
    if (objective.balanced) balance_.steer(sweeper);
    const double omega = std::min(over_relaxation_.factor(), 2 - decoupling_.least_slack());
    const SweepReport report = sweeper.sweep(task.context, omega);
    const int rank = sweeper.factor().cols();
    const double growth = 1.0 * rank / first_rank_;
    effort_ += objective.alpha > 0 && !decoupling_.is_on() ? std::max(growth * growth, 1.0) : 1;
    over_relaxation_.observe(report.step);
    const bool last =
        !task.budget.next(report.estimate) || effort_ >= static_cast<double>(patience);
    const double noise =
        2 * std::numeric_limits<T>::epsilon() / std::sqrt(over_relaxation_.slack());
    const bool at_floor = !(report.step > noise);
    const Schedule::Due due = schedule_.after_sweep(report, task.goal);
    const bool checks = last || at_floor || due.check || due.audit;
    const bool reviews = due.review && !decoupling_.is_on();
    Next next =
        decoupling_.is_due() && !last ? turn_columns(task, report, sweeper) : Next::kContinue;
    if (next == Next::kRestart) {
      audited_ = {.idle = audited_.idle};
      over_relaxation_.skip();
      restart(task, spectrum, sweeper);
      continue;
    }
    if (!checks && !reviews) continue;

    factor_.assign(sweeper.factor());
    if (split_) sweeper.running_average(average_);
    if (checks) {
      measure(task);
      if (last || !task.context.admit({measure_work(objective, rank), rank})) return Next::kEnd;
      next = check(task, report);
      schedule_.end_check(has_second_order());
      if (next == Next::kContinue && is_stalling(task, patience)) return Next::kEnd;
      if (at_floor && next == Next::kContinue) next = Next::kMorePrecision;
    }
    const auto is_over = [&] { return next == Next::kEnd || next == Next::kMorePrecision; };
    if (due.audit && !is_over()) next = audit(task, report, noise, next);
    if (is_over()) return next;
    if (reviews && next == Next::kContinue) {
      next = review_rank(task, report);
      schedule_.end_review();
    }
    if (next != Next::kRestart) continue;
    if (factor_.cols() > rank || failures_ > 0) {
      audited_ = {.idle = audited_.idle};
      over_relaxation_.skip();
    }
    restart(task, spectrum, sweeper);
  }
}

void LowRankEngine::run(Task& task, const Spectrum& spectrum, const Matrix<double>* start,
                        std::int64_t patience, std::int64_t trial) {
  trial_ = trial;
  begin(task, spectrum, start);
  if (iterate(task, spectrum, single_, patience) == Next::kMorePrecision) {
    task.context.note(
        "lowrank: float64 after %lld sweeps, since the steps have reached float32's rounding",
        static_cast<long long>(schedule_.sweeps()));
    iterate(task, spectrum, double_, patience);
  }
  if (task.goal.met_by(task.bracket) || !task.goal.needs_proof) return;
  const double least = task.goal.tolerated_gap(lower_) / task.objective.order;
  // The span of V sees less than the whole space does.
  const bool small = task.objective.order < kLeastSparseOrder;
  const double guess = least > 0 && small ? 1.3 * least * ritz_shortfall(task.context, least) : 0;
  task.prover.prove_best(task, candidate(), guess);
}

}  // namespace spherebound
