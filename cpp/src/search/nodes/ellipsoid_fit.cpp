#include "search/nodes/ellipsoid_fit.hpp"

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

Ellipsoid::Walker walker_of(ActiveNode& node) {
  const auto level = [&node] { return node.scaling().below(node.skip_level()); };
  const auto offer = [&node](const Spins& x) { node.offer(x, "the proof's ellipsoid"); };
  return {node.context(), node.task().random, {level, offer}, std::pow(node.tree().q.order, 2)};
}

}  // namespace

// The last variable comes first, and then always the one that those before it determine best.
void EllipsoidFit::choose_order() {
  const Matrix<double>& inverse = path_.inverse();
  const int n = inverse.rows();
  std::vector<char> is_placed(n, 0);
  variables_.resize(n);
  Vector variance(n);
  for (int i = 0; i < n; ++i) variance[i] = inverse[i][i];
  sums_.resize(n, n);
  for (int place = n - 1, next = n - 1; place >= 0; --place) {
    is_placed[next] = 1;
    variables_[place] = next;
    double* const row = sums_[place];
    std::copy_n(inverse[next], sums_.stride(), row);
    for (int p = place + 1; p < n; ++p)
      rows::add_scaled(row, -sums_[p][next], sums_[p], sums_.stride());
    rows::scale(row, row[next] > 0 ? 1 / std::sqrt(row[next]) : 0, sums_.stride());
    next = -1;
    for (int i = 0; i < n; ++i) {
      variance[i] -= row[i] * row[i];
      if (is_placed[i] == 0 && (next < 0 || variance[i] < variance[next])) next = i;
    }
  }
}

bool EllipsoidFit::move_to(const Context& context, std::span<const double> y, double target) {
  if (!follow(context, path_, ellipsoid_.matrix(), y, target)) return false;
  y_ = path_.y();
  choose_order();
  return ellipsoid_.factorize(context, y_, variables_);
}

bool EllipsoidFit::fit(ActiveNode& node) {
  const UpperBound& upper = node.task().bracket.upper;
  const std::size_t own = upper.z().size() - upper.cuts().size();
  std::vector<WeightedCut> cuts;
  for (std::size_t k = own; k < upper.z().size(); ++k)
    cuts.push_back({upper.cuts()[k - own], upper.z()[k]});
  return fit(node, upper.y(), std::span(upper.z()).first(own), cuts);
}

bool EllipsoidFit::fit(ActiveNode& node, std::span<const double> y, std::span<const double> z,
                       std::span<const WeightedCut> cuts) {
  const Task& task = node.task();
  const int n = task.objective.order;
  if (std::ssize(y) != n || n > node.plan().ellipsoid_order) return false;
  // It takes up to 300 N^3, and can be interrupted.
  if (!node.context().fits({.products = 400 * std::pow(n, 3)})) return false;
  const Tally tally("bound", "ellipsoid");
  ellipsoid_.dualize(task.objective, task.constraints, z, cuts);
  const Dualized& dualized = ellipsoid_.dualized();
  // The aim lies below the level by what the margins will add.
  const double size = dualized.objective().absolute_sum;
  const double margins = 4 * kEpsilon * n * (n + 8.0) * size;
  target_ = std::max(node.enough() - dualized.constant(), -size) - margins;
  if (!move_to(node.context(), y, target_)) return false;
  x_.assign(path_.x());
  return true;
}

// Where the relaxation is nearly tight, the best S may be far from full rank. Its ellipsoid is then
// flat but long, and one from higher up the central path holds fewer partial points.
double EllipsoidFit::thicken(ActiveNode& node, double predicted, double most_work) {
  const double size = ellipsoid_.dualized().objective().absolute_sum;
  double drop = std::max(kThickening * (as_vector(y_).sum() - target_), kEpsilon * size);
  Vector best_y = y_;
  std::vector<int> best_variables = variables_;
  for (int trial = 0; trial < kMostThickenings && drop < kFlat * size;
       ++trial, drop *= kThickening) {
    if (!move_to(node.context(), y_, target_ - drop)) break;
    const double next = ellipsoid_.predict(walker_of(node), std::min(predicted, most_work));
    if (next >= predicted) continue;
    predicted = next;
    best_y = y_;
    best_variables = variables_;
  }
  if (y_ == best_y && variables_ == best_variables) return predicted;
  y_ = best_y;
  variables_ = best_variables;
  return ellipsoid_.factorize(node.context(), y_, variables_) ? predicted : kInfinity;
}

double EllipsoidFit::predict(ActiveNode& node, double most_work) {
  if (node.finished(node.scaling().unscaled(bound()), evidence())) return 0;
  return ellipsoid_.predict(walker_of(node), most_work);
}

bool EllipsoidFit::enumerate(ActiveNode& node, double most_work) {
  if (node.finished(node.scaling().unscaled(bound()), evidence())) return true;
  const auto done = ellipsoid_.enumerate(walker_of(node), most_work);
  if (!done) return false;
  node.context().note("the points in the proof's ellipsoid are enumerated, in %.3g multiply-adds",
                      done->work);
  return node.enumerated(node.scaling().unscaled(done->bound), evidence());
}

void EllipsoidFit::save(CutState& state) const {
  ellipsoid_.get_factor(state.factor);
  const Vector& z = ellipsoid_.dualized().z();
  const std::vector<Cut>& cuts = ellipsoid_.dualized().cuts();
  const std::size_t own = z.size() - cuts.size();
  state.z.assign(z.begin(), z.end() - std::ssize(cuts));
  state.cuts.clear();
  for (std::size_t k = own; k < z.size(); ++k) state.cuts.push_back({cuts[k - own], z[k]});
}

}  // namespace spherebound
