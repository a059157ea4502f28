#include "search/parts.hpp"

#include <numeric>
#include <utility>

#include "search/reduce/components.hpp"

namespace spherebound {

// Calls visit(i, j, value) for the terms of x'Qx over part k.
template <class Visit>
void Parts::for_entries(int k, const Visit& visit) const {
  for (const int i : std::span(variables_[k]).first(order(k) - 1)) {
    whole().for_row(i, [&](int j, double value) {
      if (j > i && value != 0) visit(i, j, 2 * value);
    });
  }
}

double Parts::value_of(int k, const Spins& x) const {
  CompensatedSum sum;
  for_entries(k, [&](int i, int j, double value) { sum.add(value * x[i] * x[j]); });
  return sum.value();
}

Parts::Parts(const Symmetric& q, std::optional<Presolve> presolve, bool splits, const Spins& x)
    : q_(q), presolve_(std::move(presolve)), x_(reduced(x)) {
  if (splits) {
    variables_ = find_components(whole());
    const int last = x_.back();
    for (std::int8_t& spin : x_) spin = static_cast<std::int8_t>(spin * last);
  } else {
    variables_.emplace_back(whole().order);
    std::iota(variables_[0].begin(), variables_[0].end(), 0);
  }
  // A lone part has nothing but its tree.
  values_.assign(size(), 0);
  bounds_.assign(size(), size() > 1 ? 0 : kInfinity);
  for (int k = 0; k < size() && size() > 1; ++k) {
    total_ += values_[k] = value_of(k, x_);
    for_entries(k,
                [&](int, int, double value) { bounds_[k] = add_up(bounds_[k], std::abs(value)); });
  }
  add_up_bounds();
  later_sizes_ = later_bounds_;
}

const Symmetric& Parts::matrix(int k, Symmetric& storage) const {
  if (size() == 1) return whole();
  restrict_to(whole(), variables_[k], storage);
  return storage;
}

Spins Parts::part_of(int k, const Spins& x) const {
  Spins own;
  for (const int i : variables_[k]) own.push_back(x[i]);
  return own;
}

Spins Parts::point(int k) const {
  const std::lock_guard lock(mutex_);
  return part_of(k, x_);
}

// Flipped so that the spin that all parts share is 1.
void Parts::place(int k, const Spins& own, Spins& x) const {
  for (std::size_t a = 0; a < own.size(); ++a) x[variables_[k][a]] = own[a] == own.back() ? 1 : -1;
}

void Parts::offer(const Spins& x) {
  const std::lock_guard lock(mutex_);
  for (int k = present_ + 1; k < size(); ++k) {
    const double value = value_of(k, x);
    if (!(value > values_[k])) continue;
    total_ += value - std::exchange(values_[k], value);
    place(k, part_of(k, x), x_);
  }
}

void Parts::offer(int k, const Spins& own) {
  Spins x = [&] {
    const std::lock_guard lock(mutex_);
    return x_;
  }();
  place(k, own, x);
  offer(x);
}

Spins Parts::with(const Spins& own) const {
  const std::lock_guard lock(mutex_);
  Spins x = own.empty() ? own : x_;
  place(present_, own, x);
  return x;
}

double Parts::others_value(int k) const {
  const std::lock_guard lock(mutex_);
  return total_ - values_[k] + (presolve_ ? presolve_->offset() : 0);
}

double Parts::gap(int k) const {
  const std::lock_guard lock(mutex_);
  return bounds_[k] - values_[k];
}

void Parts::advance(const Spins& own, double solved_bound) {
  const std::lock_guard lock(mutex_);
  place(present_, own, x_);
  const double value = value_of(present_, x_);
  total_ += value - std::exchange(values_[present_], value);
  solved_value_ += value;
  solved_bound_ = solved_bound;
  ++present_;
}

void Parts::add_up_bounds() {
  later_bounds_.assign(size() + 1, 0);
  for (int k = size() - 1; k >= 0; --k) later_bounds_[k] = add_up(later_bounds_[k + 1], bounds_[k]);
}

double Parts::bound_on_whole(double tree) const {
  return add_up(add_up(solved_bound_, std::min(tree, bounds_[present_])),
                later_bounds_[present_ + 1]);
}

double Parts::bound_on_q(double tree) const {
  const double bound = bound_on_whole(tree);
  if (!presolve_) return bound;
  return add_up(add_up(bound, presolve_->error() + presolve_->offset_error()), presolve_->offset());
}

double Parts::share() const {
  return later_sizes_[present_] > 0 ? 1 - later_sizes_[present_ + 1] / later_sizes_[present_] : 0;
}

}  // namespace spherebound
