#include "search/ellipsoid.hpp"

#include "linalg/cholesky.hpp"

namespace spherebound {
namespace {

// Where y stops on the central path. A share of 1 gives the least volume, and less a lower bound.
constexpr double kPathShare = 0.4;
constexpr int kMostShifts = 20;
constexpr int kMostSteps = 60;
// The share of the first gap that goes into keeping each of S and X off the boundary.
constexpr double kStartShare = 0.1;
// The share of mu that a step aims at: after full steps, and after very short ones.
constexpr double kBoldShare = 0.2;
constexpr double kTimidShare = 0.7;
// The end is reached once mu is within this factor of its aim, after steps at least this long.
constexpr double kCloseFactor = 1.3;
constexpr double kLongStep = 0.6;
// An ellipsoid is flat if its bound is within this share of sum |C_ij| of the target. Each trial of
// a thicker one aims lower, by a distance that grows by this factor.
constexpr double kFlat = 1e-5;
constexpr double kThickening = 10;
constexpr int kMostThickenings = 5;
// A sample keeps all paths at a place until it has seen so many, and then ever fewer.
constexpr double kSamplePaths = 64;
// What a step costs beside its multiply-adds, and how many of a vector's count as one.
constexpr double kStepWork = 12;
constexpr double kLanes = 4;
constexpr double kWorkBetweenPolls = 1e6;

// Starts at y plus the shift, which grows until S is definite.
bool start_above(const Context& context, CentralPath& path, const Matrix<double>& c,
                 std::span<const double> y, double& shift) {
  Vector shifted(y.size());
  for (int trial = 0; trial < kMostShifts; ++trial, shift *= 8) {
    as_vector(shifted) = as_vector(y).array() + shift;
    if (!path.start(context, c, shifted)) continue;
    path.match_primal();
    return true;
  }
  return false;
}

// Goes from any y to where N mu is kPathShare of e'y - target, or e'y is at most the target. False
// if it finds no y with a definite S.
bool follow(const Context& context, CentralPath& path, const Matrix<double>& c,
            std::span<const double> y, double target) {
  const int n = c.rows();
  // Neither S nor X may start far closer to the boundary than the gap between them warrants.
  double shift = std::max(as_vector(y).sum() - target, 1e-10 * (as_vector(y).lpNorm<1>() + 1)) / n;
  if (!start_above(context, path, c, y, shift)) return false;
  if (double least = kStartShare * path.gap() / n;
      shift < least && !start_above(context, path, c, y, least))
    return false;
  path.center_primal(kStartShare * std::clamp(path.gap() / as_vector(path.y()).sum(), 0.0, 1.0));

  double length = 0.5;
  for (int step = 0; step < kMostSteps && length > 0; ++step) {
    const double value = as_vector(path.y()).sum();
    const double gap = path.gap();
    if (value <= target ||
        (gap <= kCloseFactor * kPathShare * (value - target) && length >= kLongStep))
      break;
    const double next = gap * (kTimidShare + length * (kBoldShare - kTimidShare));
    // The gap at the end, if the value of X stays as it is.
    const double last = (value - gap - target) * kPathShare / (1 - kPathShare);
    const auto [primal, dual] = path.step(context, std::max(next, std::min(last, gap)) / n, false);
    length = std::min(primal, dual);
  }
  return true;
}

// A bound on the task that is at most this gives one on the root that is at most `level`.
double in_task(NodeWork& work, double level) {
  const Scaling& scaling = work.scaling();
  const double rounding = 4 * kEpsilon * (std::abs(level) + std::abs(scaling.offset));
  return std::ldexp(level - scaling.offset - (2 * scaling.error + rounding + kUnderflowMargin),
                    -scaling.exponent);
}

// Points up to this value of the task need not be offered.
double skip_level(NodeWork& work) {
  const Incumbent& incumbent = work.root().incumbent;
  return in_task(work,
                 incumbent.value() > -kInfinity ? incumbent.skip_level() : incumbent.threshold());
}

}  // namespace

void Ellipsoid::dualize(const Task& task, std::span<const double> own_z,
                        std::span<const WeightedCut> cuts) {
  const int n = task.objective.order;
  constraints_ = task.constraints;
  Vector z(own_z.begin(), own_z.end());
  z.resize(constraints_.size(), 0);
  std::vector<Term> terms;
  for (const WeightedCut& entry : cuts) {
    if (entry.weight == 0) continue;
    append_cut(entry.cut, task.constraints, n, terms, constraints_);
    z.push_back(entry.weight);
  }
  dualized_.form(task.objective, constraints_, z, true);
  c_.set_zero(n, n);
  for (int i = 0; i < n; ++i)
    dualized_.objective().q.for_row(i, [&](int j, double value) { c_[i][j] = value; });
}

// The last variable comes first, and then always the one that those before it determine best.
void Ellipsoid::choose_order() {
  const int n = c_.rows();
  const Matrix<double>& inverse = path_.inverse();
  places_.assign(n, -1);
  variables_.resize(n);
  scratch_.resize(n);
  for (int i = 0; i < n; ++i) scratch_[i] = inverse[i][i];
  sums_.resize(n, n);
  for (int place = n - 1, next = n - 1; place >= 0; --place) {
    places_[next] = place;
    variables_[place] = next;
    double* const row = sums_[place];
    std::copy_n(inverse[next], sums_.stride(), row);
    for (int p = place + 1; p < n; ++p)
      rows::add_scaled(row, -sums_[p][next], sums_[p], sums_.stride());
    rows::scale(row, row[next] > 0 ? 1 / std::sqrt(row[next]) : 0, sums_.stride());
    next = -1;
    for (int i = 0; i < n; ++i) {
      scratch_[i] -= row[i] * row[i];
      if (places_[i] < 0 && (next < 0 || scratch_[i] < scratch_[next])) next = i;
    }
  }
}

// Let u be the roundoff, t = e'y and m the margin of `add_up_bound`, which exceeds 2u(N + 8)Nt. As
// docs/certificates.md shows, m covers the sum of y and the distance of U'U from Diag(y) - C, so
// x'Cx <= t + m - |Ux|^2 for the U that is stored. The constant of Dualized covers the rounding of
// C and the tolerance of each constraint, and so leaves room to take off any z_k max(g_k(x), 0).
//
// An entry of Ux is computed to within Nu r_i, where r_i is the 1-norm of that row of U. Its square
// is then off by at most (2N + 2)u r_i^2, and the r_i^2 add up to at most N |U|^2, which is Nt but
// for rounding. So a second m covers the squares. A loss is a sum of at most N + K terms that are
// not negative, for K constraints and cuts. `kept_` takes its relative error off.
bool Ellipsoid::factorize(const Context& context) {
  const int n = c_.rows();
  bound_ = kInfinity;
  for (int a = 0; a < n; ++a) places_[variables_[a]] = a;
  checks_.prepare(constraints_, dualized_.z(), places_);
  factor_.resize(n, n);
  for (int a = 0; a < n; ++a) {
    for (int b = 0; b < n; ++b) factor_[a][b] = -c_[variables_[a]][variables_[b]];
    factor_[a][a] = y_[variables_[a]];
  }
  if (!cholesky(context, factor_)) return false;
  for (int a = 0; a < n; ++a) std::fill_n(factor_[a], a, 0.0);
  columns_.assign_transposed(factor_.view());
  const Matrix<double> none;
  const Sums sums = add_up_bound(dualized_.objective(), {y_, none}, 0, n);
  bound_ = add_up(add_up(sums.bound, 2 * sums.margin), dualized_.constant());
  kept_ = 1 - kEpsilon * (n + constraints_.size() + 8);
  return bound_ < kInfinity;
}

bool Ellipsoid::fit(NodeWork& work) {
  const UpperBound& upper = work.task().bracket.upper;
  const std::size_t own = upper.z().size() - upper.cuts().size();
  std::vector<WeightedCut> cuts;
  for (std::size_t k = own; k < upper.z().size(); ++k)
    cuts.push_back({upper.cuts()[k - own], upper.z()[k]});
  return fit(work, upper.y(), std::span(upper.z()).first(own), cuts);
}

bool Ellipsoid::fit(NodeWork& work, std::span<const double> y, std::span<const double> z,
                    std::span<const WeightedCut> cuts) {
  const Context& context = work.context();
  const int n = work.task().objective.order;
  if (std::ssize(y) != n || n > kLargestOrder) return false;
  dualize(work.task(), z, cuts);
  // The aim lies below the level by what the margins will add.
  const double margins = 4 * kEpsilon * n * (n + 8.0) * dualized_.objective().absolute_sum;
  target_ =
      std::max(work.enough() - dualized_.constant(), -dualized_.objective().absolute_sum) - margins;
  if (!follow(context, path_, c_, y, target_)) return false;
  y_ = path_.y();
  x_matrix_.assign(path_.x());
  choose_order();
  return factorize(context);
}

// Where the relaxation is nearly tight, the best S may be far from full rank. Its ellipsoid is then
// flat but long, and one from higher up the central path holds fewer partial points.
double Ellipsoid::thicken(NodeWork& work, double predicted, double most_work) {
  const double size = dualized_.objective().absolute_sum;
  double drop = std::max(kThickening * (as_vector(y_).sum() - target_), kEpsilon * size);
  Vector best_y = y_;
  std::vector<int> best_variables = variables_;
  for (int trial = 0; trial < kMostThickenings && drop < kFlat * size;
       ++trial, drop *= kThickening) {
    if (!follow(work.context(), path_, c_, y_, target_ - drop)) break;
    y_ = path_.y();
    choose_order();
    if (!factorize(work.context())) break;
    const double next = walk<true>(work, std::min(predicted, most_work)).work;
    if (next >= predicted) continue;
    predicted = next;
    best_y = y_;
    best_variables = variables_;
  }
  if (y_ == best_y && variables_ == best_variables) return predicted;
  y_ = best_y;
  variables_ = best_variables;
  return factorize(work.context()) ? predicted : kInfinity;
}

inline void Ellipsoid::descend(int place) {
  rows::combine(sums_[place - 1], sums_[place], x_[place], columns_[place], padded(place));
}

// A sample drops a path at random once its place has seen many, and gives those that it keeps the
// weight of the others. Its count of the work is then right on average.
template <bool IsSample>
Ellipsoid::Walk Ellipsoid::walk(NodeWork& work, double most_work) {
  const int n = c_.rows();
  // A computed loss of at least this shows that no point below needs to be offered.
  const auto find_room = [&] { return add_up(bound_, -skip_level(work)) / (kept_ * kept_); };
  double room = find_room();
  double next_poll = kWorkBetweenPolls;
  Walk walk;
  Spins point(n);
  levels_.assign(n, {});
  levels_[n - 1].tried = 1;
  sums_.set_zero(n, n);
  x_.assign(n, 1);
  for (int place = n - 1; place < n;) {
    Level& level = levels_[place];
    if (level.tried == 2) {
      level.tried = 0;
      ++place;
      continue;
    }
    // The cheaper spin comes first. The last variable, whose sum is 0, only takes the second: 1.
    const double sum = sums_[place][place];
    x_[place] = (sum >= 0) == (level.tried++ == 0) ? -1 : 1;
    const double entry = sum + x_[place] * factor_[place][place];
    double loss = level.loss + entry * entry;
    if (loss >= room) {
      walk.least_loss = std::min(walk.least_loss, loss);
      level.tried = 2;
      continue;
    }
    double weight = IsSample ? level.weight : 1;
    walk.work += weight * (kStepWork + place / kLanes + checks_.work(place));
    if (walk.work > next_poll || walk.work > most_work) {
      if (walk.work > most_work) return {kInfinity};
      work.context().check_interrupt();
      next_poll = IsSample ? 2 * walk.work : walk.work + kWorkBetweenPolls;
    }
    loss += checks_.loss(place, x_.data());
    if (loss >= room) {
      walk.least_loss = std::min(walk.least_loss, loss);
      continue;
    }
    if constexpr (IsSample) {
      const double least_weight = (level.seen += weight) / kSamplePaths;
      if (weight < least_weight * std::abs(work.task().random.symmetric())) continue;
      weight = std::max(weight, least_weight);
    }
    if (place > 0) {
      descend(place--);
      levels_[place].loss = loss;
      levels_[place].weight = weight;
    } else {
      for (int i = 0; i < n; ++i) point[i] = static_cast<std::int8_t>(x_[places_[i]]);
      work.offer(point, "the proof's ellipsoid");
      room = find_room();
      walk.work += weight * std::pow(work.root().q.order, 2) / kLanes;
    }
  }
  return walk;
}

double Ellipsoid::predict(NodeWork& work, double most_work) {
  if (work.finished(work.scaling().unscaled(bound_), evidence())) return 0;
  return walk<true>(work, most_work).work;
}

bool Ellipsoid::enumerate(NodeWork& work, double most_work) {
  if (work.finished(work.scaling().unscaled(bound_), evidence())) return true;
  if (bound_ == kInfinity) return false;
  const Walk all = walk<false>(work, most_work);
  if (all.work == kInfinity) return false;
  work.context().note("the points in the proof's ellipsoid are enumerated, in %.3g multiply-adds",
                      all.work);
  if (all.least_loss == kInfinity) return work.enumerated(-kInfinity, evidence());
  return work.enumerated(work.scaling().unscaled(add_up(bound_, -kept_ * all.least_loss)),
                         evidence());
}

void Ellipsoid::save(CutState& state) const {
  const int n = c_.rows();
  state.factor.resize(n, n);
  for (int i = 0; i < n; ++i) std::copy_n(columns_[places_[i]], n, state.factor[i]);
  const Vector& z = dualized_.z();
  const std::size_t own = z.size() - constraints_.cuts.size();
  state.z.assign(z.begin(), z.end() - std::ssize(constraints_.cuts));
  state.cuts.clear();
  for (std::size_t k = own; k < z.size(); ++k)
    state.cuts.push_back({constraints_.cuts[k - own], z[k]});
}

}  // namespace spherebound
