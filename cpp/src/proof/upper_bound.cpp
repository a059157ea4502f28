#include "proof/upper_bound.hpp"

#include "linalg/product.hpp"

namespace spherebound {

Sums add_up_bound(const Objective& objective, Multipliers multipliers, double square, int longest) {
  const double n = objective.order;
  const double alpha = objective.alpha;
  const double rank = alpha > 0 ? multipliers.factor.cols() : 0;
  const double mass = alpha > 0 ? squared_norm(multipliers.factor) : 0;
  const double sum = as_vector(multipliers.y).sum();
  const double absolute_sum = as_vector(multipliers.y).lpNorm<1>();
  const double sizes = objective.absolute_sum + absolute_sum + alpha * (n + mass) * (n + mass);
  const double forming = kEpsilon * (n + 2 * rank + 8) * sizes;
  const double trace = std::max(sum + alpha * mass, 0.0) + forming;
  const double factorizing = kEpsilon * (longest + 8.0) * n * trace;
  const double curvature = alpha > 0 ? alpha / 2 * (n * n + square) : 0;
  const Sums sums{sum + curvature, forming + factorizing + kUnderflowMargin};
  if (!objective.balanced) return sums;
  const double mu = multipliers.balance;
  return {sums.bound - mu * (n - objective.order % 2),
          sums.margin + kEpsilon * (rank + 16) * std::abs(mu) * n * n};
}

void UpperBound::clear() {
  value_ = kInfinity;
  certified_ = true;
  serial_ = 0;
  balance_ = 0;
  z_.clear();
  cuts_.clear();
  cycles_.clear();
}

double UpperBound::square_of(const Context& context, const Objective& objective,
                             const Matrix<double>& factor) {
  if (objective.alpha == 0) return 0;
  form_gram(context, factor, gram_);
  return squared_norm(gram_);
}

void UpperBound::set_trial(std::span<const double> y, double shift) {
  trial_.resize(y.size());
  as_vector(trial_) = as_vector(y).array() + shift;
}

// Makes the trial the bound's y. The caller sets V.
void UpperBound::take(const Objective& objective, double value, bool certified) {
  clear();
  value_ = value;
  certified_ = certified;
  serial_ = objective.balanced ? 0 : objective.serial;
  y_ = trial_;
  factor_.resize(objective.order, 0);
}

void UpperBound::take_trial(const Objective& objective, Multipliers trial, Sums sums,
                            bool certified) {
  const double value = add_up(sums.bound, sums.margin);
  if (!(value < value_)) return;
  take(objective, value, certified);
  if (objective.alpha > 0) factor_.assign(trial.factor);
  if (objective.balanced) balance_ = trial.balance;
}

bool UpperBound::offer(const Context& context, Definiteness& test, const Objective& objective,
                       Multipliers multipliers, double shift) {
  set_trial(multipliers.y, shift);
  const Multipliers trial{trial_, multipliers.factor, multipliers.balance};
  const double square = square_of(context, objective, trial.factor);
  // Callers leave about this share of the shift for the margin. The term in alpha may give up as
  // much, and its eigenvalues are at most alpha times the largest row sum of V'V.
  constexpr double kSpareShare = 0.02;
  const double spare = kSpareShare * std::abs(shift);
  Definiteness::Spare allowed{spare * objective.order, 0};
  if (square > 0 && objective.order >= kLeastSparseOrder) {
    double largest = 0;
    for (int k = 0; k < gram_.rows(); ++k)
      largest = std::max(largest, rows::add_up({gram_[k], gram_[k] + gram_.cols()}).absolute_sum);
    allowed.share = spare / objective.alpha / largest;
  }
  if (!test.holds(context, objective, trial, allowed)) return false;
  Sums sums = add_up_bound(objective, trial, square, test.longest_sum());
  sums.margin += test.added_margin();
  take_trial(objective, trial, sums, true);
  return true;
}

bool UpperBound::offer_likely(const Context& context, TopEigenvalue& top, Random& random,
                              const Objective& objective, Multipliers multipliers,
                              std::optional<double> shift, int most_steps) {
  if (objective.balanced) return false;
  const double square = square_of(context, objective, multipliers.factor);
  const double needed = top.likely_above(context, objective, multipliers, square, random,
                                         shift.value_or(-kInfinity), most_steps);
  if (!(needed <= shift.value_or(needed) && needed < kInfinity)) return false;
  set_trial(multipliers.y, shift.value_or(needed));
  const Multipliers trial{trial_, multipliers.factor, multipliers.balance};
  take_trial(objective, trial, add_up_bound(objective, trial, square, 0), false);
  return true;
}

void UpperBound::offer_trivial(const Objective& objective) {
  if (objective.order <= 1) {
    // X can only be 1, so L is 0, which y = -alpha and V = 1 prove.
    if (!(0 < value_)) return;
    trial_.assign(objective.order, -objective.alpha);
    take(objective, 0, true);
    if (objective.alpha == 0) return;
    factor_.resize(objective.order, 1);
    if (objective.order == 1) factor_[0][0] = 1;
    return;
  }
  const double n = objective.order;
  const double padding = 1 + kEpsilon * (n + 4);
  trial_.assign(objective.order, 0);
  for (int i = 0; i < objective.order; ++i) {
    objective.q.for_row(i, [&](int, double value) { trial_[i] += std::abs(value); });
    trial_[i] *= padding;
  }
  double value = (as_vector(trial_).sum() + objective.alpha / 2 * n * n) * padding;
  if (value > 0) value += kUnderflowMargin;
  if (value < value_) take(objective, value, true);
}

void UpperBound::offer_copy(const UpperBound& other) {
  if (!(other.value_ < value_)) return;
  std::tie(value_, certified_, serial_, balance_) =
      std::tie(other.value_, other.certified_, other.serial_, other.balance_);
  std::tie(y_, z_, cuts_, cycles_) = std::tie(other.y_, other.z_, other.cuts_, other.cycles_);
  factor_.assign(other.factor_);
}

void UpperBound::offer_without_alpha(const Objective& objective, const Objective& plain,
                                     const UpperBound& bound) {
  if (bound.serial_ != plain.serial || plain.matrix_serial != objective.matrix_serial ||
      plain.alpha != 0)
    return;
  const double n = objective.order;
  const double added = objective.alpha / 2 * n * n * (1 + 2 * kEpsilon) + kUnderflowMargin;
  const double value = add_up(bound.value_, added);
  if (!(value < value_)) return;
  trial_ = bound.y_;
  take(objective, value, bound.certified_);
}

void UpperBound::offer_split(const Split& split, const UpperBound& first,
                             const UpperBound& second) {
  if (first.serial_ != split.part(0).serial || second.serial_ != split.part(1).serial) return;
  const double value = add_up(add_up(first.value_, second.value_), split.constant());
  if (!(value < value_)) return;
  const int n = split.whole().order;
  trial_.resize(n);
  for (const int side : {0, 1}) {
    const Vector& y = (side == 0 ? first : second).y_;
    for (std::size_t a = 0; a < y.size(); ++a) trial_[split.rows(side)[a]] = y[a];
  }
  take(split.whole(), value, first.certified_ && second.certified_);
  factor_.set_zero(n, first.factor_.cols());
  for (int a = 0; a < first.factor_.rows(); ++a)
    std::copy_n(first.factor_[a], factor_.cols(), factor_[split.rows(0)[a]]);
}

void UpperBound::take(const Dualized& dualized, const UpperBound& bound, double value) {
  value_ = value;
  certified_ = bound.certified_;
  serial_ = 0;
  y_ = bound.y_;
  z_ = dualized.z();
  balance_ = 0;
  cuts_ = dualized.cuts();
  cycles_ = dualized.cycles();
  factor_.assign(bound.factor_);
}

void UpperBound::offer_dualized(const Dualized& dualized, const UpperBound& bound) {
  if (bound.serial_ != dualized.objective().serial || !dualized.has_objective()) return;
  const double value = add_up(bound.value_, dualized.constant());
  if (value < value_) take(dualized, bound, value);
}

bool UpperBound::offer_infeasible(const Dualized& dualized, const UpperBound& bound) {
  if (bound.serial_ != dualized.objective().serial || dualized.has_objective() ||
      !bound.certified_ || !(add_up(bound.value_, dualized.constant()) < 0)) {
    return false;
  }
  take(dualized, bound, -kInfinity);
  return true;
}

}  // namespace spherebound
