#include "heuristics/move_starts.hpp"

namespace spherebound {
namespace {

// More starts are unlikely to help once this many have ended at the best value.
constexpr int kEnoughTies = 3;

}  // namespace

MoveStarts::MoveStarts(const Context& context, const Symmetric& q, const Constraints& constraints,
                       Random& random, Report report)
    : context_(context),
      q_(q),
      constraints_(constraints),
      random_(random),
      report_(std::move(report)) {
  if (constraints.terms.empty()) return;
  const CountingRows rows(constraints, q.order);
  if (rows.size() > 0) prepare(rows);
}

void MoveStarts::prepare(const CountingRows& rows) {
  search_.emplace(q_, constraints_, rows);
  const double n = q_.order;
  const auto terms = static_cast<double>(constraints_.terms.size());
  unit_of_work_ = std::min(n * (n * n + 4 * terms), 3e7 + 20 * n * n);
}

bool MoveStarts::finds_penalty(const Spins& x) {
  const CountingRows none(constraints_, q_.order);
  lean_.resize(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) lean_[i] = x[i] * x.back();
  Moves moves(q_, none);
  if (!moves.start(context_, lean_, random_) || !moves.is_walled_in()) return false;
  prepare(none);
  return true;
}

double MoveStarts::search(double limit, bool anneals) {
  const double value = search_->improve(context_, lean_, limit, anneals, random_, x_);
  if (value > -kInfinity) report_(x_, value);
  context_.check_interrupt();
  return value;
}

bool MoveStarts::from_factor(const Matrix<double>& factor, double work) {
  if (!search_) return false;
  const int n = factor.rows();
  const double limit = search_->work() + work;
  lean_.resize(n);
  double best = -kInfinity;
  for (int start = 0, ties = 0; search_->work() < limit && ties < kEnoughTies; ++start) {
    Vector direction(factor[n - 1], factor[n - 1] + factor.stride());
    for (double& entry : direction) entry += start > 0 ? random_.normal() : 0;
    for (int i = 0; i < n; ++i) lean_[i] = rows::dot(factor[i], direction.data(), factor.stride());
    if (lean_.back() < 0) as_vector(lean_) *= -1;
    const double value = search(start == 0 ? limit - work / 2 : limit, start % 2 == 1);
    if (value == -kInfinity) continue;
    ties = std::abs(value - best) <= 1e-12 * std::abs(value) ? ties + 1 : value > best ? 1 : ties;
    best = std::max(best, value);
  }
  return best > -kInfinity;
}

bool MoveStarts::from_point(const Spins& x, double work) {
  if (!search_) return false;
  lean_.resize(x.size());
  // The noise breaks the ties of a repair.
  for (std::size_t i = 0; i < x.size(); ++i)
    lean_[i] = x[i] * x.back() * (1 + random_.symmetric() / 2);
  return search(search_->work() + work, false) > -kInfinity;
}

}  // namespace spherebound
