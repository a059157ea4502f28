#include "constrained/multiplier_method.hpp"

#include "linalg/product.hpp"
#include "lowrank/rank.hpp"

namespace spherebound {
namespace {

// A round ends once the gradient is this share of the pull that the new z will add to it.
constexpr double kInexactness = 0.5;
// But not before so many steps, in which the quasi-Newton memory adapts to the new z.
constexpr int kLeastSteps = 3;

// The penalty moves, by these factors, when one residual is kImbalance times the other.
constexpr double kImbalance = 2;
constexpr double kRaise = 1.5;
constexpr double kLower = 1.3;

}  // namespace

void MultiplierMethod::begin(const Task& task, bool precise) {
  precise_ = precise;
  failures_ = 0;
  precise_ ? double_.prepare(task.objective, task.constraints, sums)
           : single_.prepare(task.objective, task.constraints, sums);
  align(task.context);
}

void MultiplierMethod::fetch_factor() {
  precise_ ? factor.assign(double_.factor()) : factor.assign(single_.factor());
  normalize_rows(factor);
}

void MultiplierMethod::align(const Context& context) {
  form_gram(context, factor, gram_);
  if (eigensolver_.decompose(context, gram_, eigenvalues_)) {
    rotation_.assign_transposed(gram_.view());
    scratch_.resize(factor.rows(), factor.cols());
    multiply(context, factor, rotation_, scratch_.view());
    factor.swap(scratch_);
  }
  precise_ ? double_.start(factor) : single_.start(factor);
}

bool MultiplierMethod::widen_if_saturated(Task& task, double share, int most_rank) {
  if (factor.cols() >= most_rank) return false;
  fetch_factor();
  form_gram(task.context, factor, gram_);
  if (!is_saturated(gram_, share, scratch_)) return false;
  widen(factor, scratch_, task.random, std::min(next_rank(factor.cols()), most_rank), kSeedNoise);
  task.context.note("multipliers: rank %d, since all columns carry weight", factor.cols());
  align(task.context);
  return true;
}

template <class T>
bool MultiplierMethod::ascend(Task& task, Augmented<T>& augmented, int least_steps, int most_steps,
                              double& penalty) {
  augmented.set_multipliers(task.context, z, penalty);
  const AugmentedReport& now = augmented.report();
  int steps = 0;
  bool going = true;
  bool moved = true;
  while (going && moved && steps < most_steps) {
    moved = augmented.step(task.context);
    going = task.budget.next(now.objective);
    ++steps;
    if (steps >= least_steps && now.gradient <= kInexactness * now.pull) break;
  }
  report_ = now;
  z.assign(augmented.multipliers().begin(), augmented.multipliers().end());
  failures_ = moved ? 0 : failures_ + 1;
  // A larger penalty trades stationarity for feasibility, so it is set to keep the two in balance.
  const double scale = std::max(task.goal.scale(now.objective), 1e-6 * now.weight);
  const double primal = std::max(now.violation, std::abs(now.slackness) / scale);
  const double dual = now.gradient * now.weight / scale;
  if (primal > kImbalance * dual) penalty *= kRaise;
  if (dual > kImbalance * primal && now.violation > 0) penalty /= kLower;
  return going;
}

bool MultiplierMethod::run(Task& task, int least_steps, int most_steps, double& penalty) {
  if (precise_) return ascend(task, double_, least_steps, most_steps, penalty);
  const bool going = ascend(task, single_, least_steps, most_steps, penalty);
  // In float32, g carries an error of about 1e-7, which the penalty passes on to the gradient.
  const double noise = 1e-6 * (1 + penalty * task.objective.order / report_.weight);
  if (failures_ > 0 || std::max(report_.gradient, report_.pull) < noise) {
    task.context.note("multipliers: float64, since the steps have reached float32's rounding");
    fetch_factor();
    begin(task, true);
  }
  return going;
}

bool MultiplierMethod::round(Task& task, int most_steps) {
  const bool going = run(task, kLeastSteps, most_steps, penalty_);
  penalty_ = std::clamp(penalty_, range_.least, range_.most);
  return going;
}

bool MultiplierMethod::polish(Task& task, int steps, double penalty) {
  return run(task, steps, steps, penalty);
}

}  // namespace spherebound
