#include "constrained/augmented.hpp"

#include <utility>

#include "linalg/product.hpp"
#include "model/pairs.hpp"

namespace spherebound {

template <class T>
void Augmented<T>::prepare(const Objective& objective, const Constraints& constraints,
                           std::span<const WeightedCut> sums) {
  objective_ = &objective;
  constraints_ = &constraints;
  const Symmetric& q = objective.q;
  stored_q_ = &q;
  const int n = q.order;
  // One pair on its own costs about as much as this many in a dense product.
  constexpr double kPairCost = 8;
  const double half = 0.5 * n * n;
  const double terms = static_cast<double>(constraints.terms.size());
  // Up to this order X stays in the cache, and has fewer entries in a sum than V has.
  constexpr int kMostPairedOrder = 300;
  constexpr double kPairsPerSum = 10;
  sums_by_pairs_ =
      n <= kMostPairedOrder && kPairCost * kPairsPerSum * static_cast<double>(sums.size()) > half;
  all_pairs_ = terms > half || n <= 32 || sums_by_pairs_;
  if (!all_pairs_) {
    pairs_ = constraints.terms;
    for (Term& pair : pairs_) pair.value = 1;
    merge_pairs(pairs_);
    all_pairs_ = kPairCost * static_cast<double>(pairs_.size()) > half;
  }
  all_pairs_ = all_pairs_ && 1.0 * n * padded(n) < std::numeric_limits<int>::max();

  entries_.clear();
  for (const Term& term : constraints.terms) {
    const auto before = [](const Term& a, const Term& b) {
      return std::tie(a.i, a.j) < std::tie(b.i, b.j);
    };
    const auto pair = all_pairs_ ? term.i * padded(n) + term.j
                                 : std::ranges::lower_bound(pairs_, term, before) - pairs_.begin();
    entries_.push_back({static_cast<int>(pair), static_cast<T>(term.value / 2)});
  }
  for (Reals* reals : {&constants_, &squares_, &floors_}) reals->clear();
  for (const Constraints::Row& row : constraints.rows) {
    constants_.push_back(static_cast<T>(row.constant));
    squares_.push_back(static_cast<T>(std::max(row.norm * row.norm, 1e-12)));
    floors_.push_back(row.equality ? -std::numeric_limits<T>::infinity() : 0);
  }
  sums_.prepare(sums);
  sums_.append_rows(constants_, squares_);
  floors_.resize(constants_.size(), 0);
  has_values_ = false;

  if (all_pairs_) {
    q_.set_zero(n, n);
    for (int i = 0; i < n; ++i) {
      q.for_row(i, [&](int j, double value) { q_[i][j] = j > i ? static_cast<T>(value) : 0; });
    }
    x_.resize(n, n);
  } else {
    // A node of the tree stores even a sparse Q densely.
    if (q.is_dense) {
      const auto nonzeros = (as_vector(q.stored()).array() != 0).count();
      if (!prefers_dense(n, static_cast<double>(nonzeros))) {
        std::vector<Term> pairs;
        append_pairs(q, 1, pairs);
        compact_q_.order = n;
        store_sparse(pairs, compact_q_);
        stored_q_ = &compact_q_;
      }
    }
    if (stored_q_->is_dense) q_.assign(q.dense);
    if (!stored_q_->is_dense) q_values_.assign(stored_q_->values.begin(), stored_q_->values.end());
    x_.resize(1, static_cast<int>(pairs_.size()));
  }
}

template <class T>
void Augmented<T>::start(const Matrix<double>& factor) {
  assert(factor.rows() == objective_->order && factor.cols() > 0);
  now_.factor.assign(factor);
  has_values_ = false;
  memory_.reset(now_.factor.flat().size());
}

template <class T>
void Augmented<T>::form_entries(const Context& context, const Matrix<T>& factor) {
  if (all_pairs_) {
    transposed_.assign_transposed(factor.view());
    return form_upper_outer(context, factor, transposed_, 1, x_.view());
  }
  for (std::size_t p = 0; p < pairs_.size(); ++p) {
    x_[0][p] = rows::dot(factor[pairs_[p].i], factor[pairs_[p].j], factor.stride());
  }
}

// product = (Q + sum u_k Q_k) V
template <class T>
void Augmented<T>::form_product(const Context& context, const Matrix<T>& factor,
                                Matrix<T>& product) {
  const Symmetric& q = *stored_q_;
  const int n = q.order;
  const int width = factor.stride();
  product.resize(n, factor.cols());
  if (all_pairs_) {
    const View<const T> upper = weights_;
    for (int first = 0; first < n; first += kPad) {
      const int height = std::min(kPad, n - first);
      const View<T> own = product.view().middle_rows(first, height);
      multiply(context, upper.block(first, first, height, n - first),
               factor.view().middle_rows(first, n - first), own);
      multiply(context, upper.block(0, first, first + height, height),
               factor.view().middle_rows(0, first + height), own,
               {.transpose_a = true, .accumulate = true});
    }
    return;
  }
  if (q.is_dense) {
    multiply(context, q_, factor, product.view());
  } else {
    rows::multiply_sparse(q.starts.data(), q.columns.data(), q_values_.data(), factor,
                          product.view());
  }
  for (std::size_t p = 0; p < pairs_.size(); ++p) {
    const T weight = weights_[0][p];
    if (weight == 0) continue;
    rows::add_scaled(product[pairs_[p].i], weight, factor[pairs_[p].j], width);
    rows::add_scaled(product[pairs_[p].j], weight, factor[pairs_[p].i], width);
  }
}

// But for those of sums that go by V.
template <class T>
void Augmented<T>::form_values(const Context& context, Point& point) {
  form_entries(context, point.factor);
  point.values.resize(constants_.size());
  const T* const x = x_[0];
  const int own = constraints_->size();
  for (int k = 0; k < own; ++k) {
    const Constraints::Row& row = constraints_->rows[k];
    T half = 0;
    for (int at = row.begin; at < row.end; ++at) half += entries_[at].value * x[entries_[at].pair];
    point.values[k] = 2 * half + constants_[k];
  }
  if (sums_by_pairs_) sums_.evaluate(x_, point.values.data() + own);
}

// Sets u, and (Q + sum u_k Q_k) V for the gradient.
template <class T>
void Augmented<T>::form_gradient(const Context& context, Point& point) {
  const int own = constraints_->size();
  const int known = sums_by_pairs_ ? static_cast<int>(z_.size()) : own;
  const auto head = [&](auto& reals) { return as_vector(reals).head(known).array(); };
  point.multipliers.resize(z_.size());
  head(point.multipliers) = (head(z_) - head(penalties_) * head(point.values)).max(head(floors_));
  all_pairs_ ? weights_.assign(q_) : weights_.set_zero(1, x_.cols());
  T* const weights = weights_[0];
  for (int k = 0; k < own; ++k) {
    const T multiplier = point.multipliers[k];
    if (multiplier == 0) continue;
    const Constraints::Row& row = constraints_->rows[k];
    for (int at = row.begin; at < row.end; ++at)
      weights[entries_[at].pair] += multiplier * entries_[at].value;
  }
  if (sums_by_pairs_) sums_.push(point.multipliers.data() + own, weights_);
  form_product(context, point.factor, point.gradient);
  if (known == std::ssize(z_)) return;
  sums_.evaluate_and_push(point.factor, z_.data() + own, penalties_.data() + own,
                          point.values.data() + own, point.multipliers.data() + own,
                          point.gradient);
}

template <class T>
typename Augmented<T>::Totals Augmented<T>::add_up_rows(const Point& point) const {
  // Short sums in T are added up in float64.
  constexpr int kBlock = 128;
  using Block = Eigen::Array<T, Eigen::Dynamic, 1, 0, kBlock>;
  Totals totals;
  const int count = static_cast<int>(z_.size());
  for (int first = 0; first < count; first += kBlock) {
    const auto part = [&](const Reals& reals) {
      return as_vector(reals).segment(first, std::min(kBlock, count - first)).array();
    };
    const auto g = part(point.values), u = part(point.multipliers), z = part(z_);
    const auto rho = part(penalties_), floor = part(floors_);
    const Block pushed = u * (g - part(constants_));
    // u - z is -rho g, unless u has stopped at 0.
    const Block change = (-rho * g).max(floor - z);
    const Block ratio = change / rho;
    totals.pushed += pushed.sum();
    totals.sizes += pushed.abs().sum() / 2;
    totals.slackness += (u * g).sum();
    totals.penalty += (ratio * (u + z)).sum();
    totals.pull += (ratio * change).sum();
    totals.violation =
        std::max<double>(totals.violation, (g.min(-floor).square() * rho).maxCoeff());
  }
  return totals;
}

// From the values of the constraints.
template <class T>
void Augmented<T>::evaluate(const Context& context, Point& point) {
  const Matrix<T>& factor = point.factor;
  const int n = factor.rows();
  form_gradient(context, point);
  const auto [pushed, slackness, penalty, pull, sizes, violation] = add_up_rows(point);
  const double alpha = objective_->alpha;
  double square = 0;
  if (alpha != 0) {
    form_gram(context, factor, gram_);
    square = squared_norm(gram_);
    multiply(context, factor, gram_, point.gradient.view(), {.scale = -alpha, .accumulate = true});
  }
  forces_.resize(n);
  across_.resize(n);
  rows::make_tangent(point.gradient.view(), factor, forces_.data(), across_.data());
  const double trace = as_vector(forces_).sum();
  const double tangent = as_vector(across_).sum();
  as_vector(forces_) = (as_vector(forces_).cwiseAbs2() + as_vector(across_)).cwiseSqrt();
  double weight = as_vector(forces_).sum();
  weight += std::max(alpha, 0.0) * square;

  AugmentedReport& report = point.report;
  report.objective = objective_->lagrangian(trace + alpha * square - pushed, square);
  report.value = report.objective - penalty / 2;
  report.weight = weight;
  const double unit = std::max(weight, 1e-30) / std::sqrt(n);
  report.gradient = std::sqrt(tangent) / unit;
  report.pull = std::sqrt(pull * penalty_) / unit;
  report.violation = std::sqrt(violation / penalty_);
  report.slackness = slackness;
  point.noise = 4 * std::numeric_limits<T>::epsilon() * (weight + sizes);
}

// One over an estimate of each row's curvature.
template <class T>
void Augmented<T>::update_metric() {
  // No row is trusted to be flatter than these shares of the mean force and of its penalties.
  constexpr double kShare = 0.1;
  constexpr double kFlatShare = 0.005;
  const int n = now_.factor.rows();
  const double mean = now_.report.weight / n;
  const int width = now_.factor.stride();
  column_weights_.assign(width, 0);
  auto weights = as_vector(column_weights_).array();
  for (int i = 0; i < n; ++i)
    weights += as_vector(std::span(now_.factor[i], width)).array().square();
  stiffness_.assign(n, 0);
  for (int k = 0; k < constraints_->size(); ++k) {
    const Constraints::Row& row = constraints_->rows[k];
    if (!row.equality && now_.multipliers[k] == 0) continue;
    for (const Term& term : constraints_->terms_of(row)) {
      const double curvature = penalties_[k] * term.value * term.value;
      stiffness_[term.i] += curvature;
      stiffness_[term.j] += curvature;
    }
  }
  const int own = constraints_->size();
  sums_.add_stiffness(now_.multipliers.data() + own, penalties_.data() + own, stiffness_);
  metric_.resize(n, now_.factor.stride());
  for (int i = 0; i < n; ++i) {
    const T flat = static_cast<T>(forces_[i] + kShare * mean + kFlatShare * stiffness_[i] + 1e-20);
    const T per_weight = static_cast<T>(std::max(objective_->alpha, 0.0) + 2 * stiffness_[i] / n);
    as_vector(std::span(metric_[i], width)) = (flat + per_weight * weights).inverse();
  }
}

template <class T>
void Augmented<T>::set_multipliers(const Context& context, std::span<const double> z,
                                   double penalty) {
  assert(z.size() == constants_.size());
  z_.assign(z.begin(), z.end());
  penalty_ = penalty;
  penalties_.resize(z.size());
  as_vector(penalties_) = static_cast<T>(penalty) / as_vector(squares_).array();
  if (!std::exchange(has_values_, true)) form_values(context, now_);
  evaluate(context, now_);
  update_metric();
}

template <class T>
bool Augmented<T>::step(const Context& context) {
  constexpr double kSufficientIncrease = 1e-4;
  constexpr int kMostTrials = 8;
  // Longer turns than this, in the root mean square, leave the model behind.
  constexpr double kLongestTurn = 0.7;

  const int n = now_.factor.rows();
  const std::ptrdiff_t size = std::ssize(now_.factor.flat());
  direction_.assign(now_.gradient);
  memory_.apply(direction_[0], metric_.flat());
  rows::make_tangent(direction_.view(), now_.factor, across_.data(), nullptr);
  const auto along = [&](const Matrix<T>& other) {
    return rows::dot(other[0], direction_[0], size);
  };
  const double slope = 2.0 * along(now_.gradient);
  double length = std::min(1.0, kLongestTurn * std::sqrt(n) / std::sqrt(along(direction_)));
  for (int trial = 0; trial < kMostTrials && slope > 0; ++trial) {
    if (trial > 0) context.check_interrupt();
    if (trial > 0 && context.is_late()) return true;
    trial_.factor.resize(n, now_.factor.cols());
    rows::combine(trial_.factor[0], now_.factor[0], static_cast<T>(length), direction_[0], size);
    normalize_rows(trial_.factor);
    form_values(context, trial_);
    evaluate(context, trial_);
    double gain = trial_.report.value - now_.report.value;
    if (std::abs(gain) < now_.noise + trial_.noise) {
      // Rounding hides the change in the value, but not the slopes at the two ends of the step.
      gain = length * (slope / 2 + along(trial_.gradient));
    }
    if (gain >= kSufficientIncrease * length * slope) {
      memory_.update(as_vector(trial_.factor.flat()) - as_vector(now_.factor.flat()),
                     as_vector(now_.gradient.flat()) - as_vector(trial_.gradient.flat()),
                     metric_.flat());
      std::swap(now_, trial_);
      return true;
    }
    // The top of the parabola through what is known.
    const double shrink = slope * length / (2 * (slope * length - gain));
    length *= shrink > 0.05 ? std::min(shrink, 0.6) : 0.05;
  }
  if (memory_.empty()) return false;
  memory_.reset(now_.factor.flat().size());
  return step(context);
}

template class Augmented<float>;
template class Augmented<double>;

}  // namespace spherebound
