#include "search/nodes/integer_node.hpp"

#include <numeric>

#include "linalg/cholesky.hpp"

namespace spherebound {
namespace {

constexpr int kFittingSweeps = 40;
// The share of an integer's variance over the sphere that has to fit in its range. More makes the
// shifts large, and from about 2 on they grow without end.
constexpr double kSpreadShare = 0.5;
// Each pass aims at this many times the work of the one before.
constexpr double kPassGrowth = 3;
// The passes that look for points get this share of the work of those that prove.
constexpr double kLookingShare = 0.3;

}  // namespace

// Of the shifted form.
bool IntegerNode::invert(Matrix<double>& inverse) const {
  const int n = form_->size();
  Matrix<double> upper;
  upper.set_zero(n, n);
  inverse.set_zero(n, n);
  for (int g = 0; g < n; ++g) {
    std::copy_n(form_->h[g], n, upper[g]);
    upper[g][g] += shifts_[g];
    inverse[g][g] = 1;
  }
  if (!cholesky({}, upper.view())) return false;
  solve_with_cholesky(upper.view(), inverse.view());
  return true;
}

// Each shift becomes the least that keeps its integer inside its range, over the sphere as a whole.
// Then the integer that those before it determine best comes next.
bool IntegerNode::fit(ActiveNode& node) {
  const IntegerForm& form = *form_;
  const int n = form.size();
  Matrix<double> inverse;
  Vector centre(n), column(n);
  const auto downdate = [&](int g, double factor) {
    std::copy_n(inverse[g], n, column.begin());
    for (int k = 0; k < n; ++k) {
      for (int j = 0; j < n; ++j) inverse[k][j] -= factor * column[k] * column[j];
    }
  };
  for (int sweep = 0; sweep < kFittingSweeps; ++sweep) {
    node.context().check_interrupt();
    if (!invert(inverse)) return false;
    double gap = -node.enough() - form.constant;
    for (int g = 0; g < n; ++g) {
      centre[g] = -std::inner_product(inverse[g], inverse[g] + n, form.h[n], 0.0);
      gap += shifts_[g] * form.reach[g] * form.reach[g] - centre[g] * form.h[n][g];
    }
    if (!(gap > 0)) break;
    for (int g = 0; g < n; ++g) {
      const double square = centre[g] * centre[g], spread = kSpreadShare * gap / n * inverse[g][g];
      const double room = form.reach[g] * form.reach[g];
      // The shift scales the centre and the variance by the root of square s^2 + spread s = room.
      const double growth = (spread + std::sqrt(spread * spread + 4 * square * room)) / (2 * room);
      const double change = std::max((std::max(growth, 0.1) - 1) / inverse[g][g], -shifts_[g]);
      if (change == 0) continue;
      const double factor = change / (1 + change * inverse[g][g]);
      shifts_[g] += change;
      downdate(g, factor);
      const double moved = factor * centre[g];
      for (int k = 0; k < n; ++k) centre[k] -= moved * column[k];
    }
  }
  if (!invert(inverse)) return false;
  std::vector<int> order(n);
  std::iota(order.begin(), order.end(), 0);
  for (int place = n - 1; place >= 0; --place) {
    const auto open = std::span(order).first(place + 1);
    std::swap(*std::ranges::min_element(open, {}, [&](int g) { return inverse[g][g]; }),
              order[place]);
    downdate(order[place], 1 / inverse[order[place]][order[place]]);
  }
  return sphere_.factorize(form, shifts_, order);
}

bool IntegerNode::begin(ActiveNode& node) {
  const Plan& plan = node.plan();
  const Symmetric& q = node.task().objective.q;
  form_.reset();
  if (!(plan.sphere_work > 0) || !q.is_dense || q.order < 2 ||
      !node.subproblem().constraints.terms.empty())
    return false;
  form_ = IntegerForm::find(q);
  if (!form_ || form_->size() > plan.ellipsoid_order ||
      (plan.keeps_every_point && !form_->is_one_to_one))
    return false;
  const int n = form_->size();
  if (!node.context().fits({.products = 20 * kFittingSweeps * std::pow(n, 3)})) return false;
  const Tally tally("bound", "spheres");
  shifts_.assign(n, 1e-9);
  for (int g = 0; g < n; ++g) {
    for (int k = 0; k < n; ++k) shifts_[g] += 2 * std::abs(form_->h[g][k]);
  }
  if (!fit(node)) return false;
  int inside = 0;
  for (int g = 0; g < n; ++g) inside += shifts_[g] < form_->h[g][g];
  node.context().note(
      "spheres: the spins are digits of %d integers, and %d are inside their ranges", n, inside);
  bound_ = sphere_.bound();
  proving_ = {.step = std::max(bound_ - node.enough(), 0.0) / 32};
  looking_ = {.step = 1.0 / 32};
  // An exact pass already has its point, and can allow nothing for rounding.
  const bool is_exact = node.tree().incumbent.doubt() > 0;
  if (is_exact) proving_.step = kInfinity;
  has_equal_twins_ = form_->is_one_to_one ||
                     (is_exact && 2 * inside >= n && form_->is_exact_in(node.tree().model));
  return 2 * inside >= n;
}

bool IntegerNode::run(ActiveNode& node, double work) {
  const Tally tally("bound", "spheres");
  double offered = -kInfinity;
  const Collector collector{[&] { return node.scaling().below(node.skip_level()); },
                            [&](const Spins& x) {
                              offered =
                                  std::max(offered, quadratic_value(node.task().objective.q, x));
                              node.offer(x, "a sphere");
                            }};
  while (proving_.work + looking_.work < work) {
    const bool looks = looking_.work < kLookingShare * proving_.work;
    Ladder& ladder = looks ? looking_ : proving_;
    const double whole = sphere_.bound() - collector.level();
    ladder.rung += ladder.step;
    // A pass that would come so near to the end may as well reach it.
    const bool is_last = !looks && !(ladder.rung + ladder.step < whole && ladder.step > 0);
    offered = -kInfinity;
    double bound =
        looks ? sphere_.enumerate(node.context(), collector, whole, ladder.rung)
              : sphere_.enumerate(node.context(), collector, is_last ? kInfinity : ladder.rung);
    const double own = sphere_.work() + form_->size() * form_->size();
    const double growth = ladder.last > 0 ? std::max(own / ladder.last, 1.01) : kPassGrowth;
    ladder.step *= std::clamp(std::log(kPassGrowth) / std::log(growth), 0.3, 1.5);
    ladder.work += ladder.last = own;
    if (looks) continue;
    // Other digits for the same integers were not offered.
    if (!has_equal_twins_)
      bound = std::max(bound, add_up(offered, 2 * form_->error + 2 * kEpsilon * std::abs(offered)));
    bound_ = std::min(bound_, bound);
    node.context().note("spheres: %.3g partial points give a bound of %.10g", own,
                        node.tree().units.value(node.scaling().unscaled(bound_)));
    if (node.finished(node.scaling().unscaled(bound_), {})) return true;
    if (is_last) proving_.work = kInfinity;
  }
  return false;
}

}  // namespace spherebound
