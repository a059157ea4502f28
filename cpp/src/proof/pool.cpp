#include "proof/pool.hpp"

#include <numeric>
#include <utility>

#include "model/evaluation.hpp"
#include "proof/incumbent.hpp"

namespace spherebound {
namespace {

// A point is held here as spins, and up to four times as doubles on its way to the caller.
constexpr double kPoolVariableBytes = 33;
constexpr double kPoolPointBytes = 300;

}  // namespace

// Two values that differ by the slack of the lattice count as tied.
Pool::Pool(const Problem& problem, const Lattice& lattice, std::int64_t count, double within,
           double memory)
    : problem_(problem),
      lattice_(lattice),
      within_(lattice.exact ? within : within * (1 + kEpsilon) + lattice.slack),
      doubt_(doubt_of(lifted_)),
      wanted_(count < 0 ? std::numeric_limits<std::int64_t>::max() : count),
      capacity_(std::min(
          wanted_,
          static_cast<std::int64_t>(std::clamp(
              memory / (kPoolPointBytes + kPoolVariableBytes * problem.order()), 1.0, 1e18)))) {}

bool Pool::offer(const Spins& x) {
  const FloatMode mode(FloatMode::kKeep);
  const double value = quadratic_value(lifted_.q, x);
  if (value <= skip_level_) return false;
  Spins flipped = x;
  for (std::int8_t& spin : flipped) spin = static_cast<std::int8_t>(-spin);
  if (problem_.order() > problem_.model().n) return add(x.back() > 0 ? x : flipped, value);
  const bool has_joined = add(x, value);
  return add(std::move(flipped), value) || has_joined;
}

bool Pool::add(Spins x, double value) {
  const std::vector<double> point = to_point(problem_.model(), x);
  if (!problem_.is_feasible(point)) return false;
  ExactSum gain = exact_gain(problem_.model(), point);
  const double high = gain.rounded(-1);
  gain.add(-high);
  const Loss loss{-high, -gain.rounded(-1)};

  const std::lock_guard lock(mutex_);
  const auto last = [&] { return std::prev(entries_.end()); };
  const auto is_out_of_range = [&](const Loss& own) {
    const Loss& best = entries_.begin()->first.first;
    return (own.first - best.first) + (own.second - best.second) > within_;
  };
  if (std::ssize(entries_) == capacity_ && !(loss < last()->first.first)) return false;
  if (!entries_.empty() && is_out_of_range(loss)) return false;
  if (!entries_.emplace(std::pair(loss, std::move(x)), Entry{value}).second) return false;
  while (std::ssize(entries_) > capacity_ || is_out_of_range(last()->first.first))
    entries_.erase(last());
  set_levels();
  return true;
}

void Pool::set_levels() {
  const auto scaled = [&](double distance) { return std::ldexp(distance, -lifted_.exponent); };
  double skipped =
      entries_.begin()->second.value - scaled(within_) * (1 + 4 * kEpsilon) - 2 * doubt_;
  double closed = skipped;
  if (std::ssize(entries_) == capacity_) {
    const auto& [key, last] = *entries_.rbegin();
    const double level = last.value + (std::min(scaled(least_gain(lattice_)), 1e200) - doubt_);
    // A large constant must not widen what counts as rounding.
    const double size = std::min(std::abs(scaled(key.first.first)), std::abs(last.value));
    skipped = std::max(skipped, level);
    closed = std::max(closed, level + (lattice_.step > 0 ? 0 : kRealTolerance * size));
  }
  // The threshold goes first, since a node has to close at the level that it has enumerated to.
  threshold_ = std::max<double>(threshold_, closed);
  skip_level_ = std::max<double>(skip_level_, skipped);
}

void Pool::grow(const std::function<void()>& poll) {
  const Symmetric& q = lifted_.q;
  Vector values(q.order);
  std::vector<int> flips(q.order);
  std::iota(flips.begin(), flips.end(), 0);
  // A pass visits the points in their order. One that joins ahead of it waits for the next.
  for (bool has_grown = true; std::exchange(has_grown, false);) {
    for (auto entry = entries_.begin(); entry != entries_.end();) {
      if (std::exchange(entry->second.is_grown, true)) {
        ++entry;
        continue;
      }
      has_grown = true;
      const auto key = entry->first;
      Spins x = key.second;
      for (int i = 0; i < q.order; ++i) {
        values[i] = entry->second.value;
        q.for_row(i, [&](int j, double value) { values[i] -= 4 * value * x[i] * x[j]; });
      }
      std::ranges::sort(flips, std::greater{}, [&](int i) { return values[i]; });
      for (const int i : flips) {
        poll();
        if (values[i] <= skip_level_) break;
        x[i] = static_cast<std::int8_t>(-x[i]);
        offer(x);
        x[i] = key.second[i];
      }
      entry = entries_.upper_bound(key);
    }
  }
}

bool Pool::is_cut_short() const {
  const std::lock_guard lock(mutex_);
  return std::ssize(entries_) == capacity_ && capacity_ < wanted_;
}

Spins Pool::best() const {
  const std::lock_guard lock(mutex_);
  return entries_.empty() ? Spins{} : entries_.begin()->first.second;
}

std::vector<std::vector<double>> Pool::points() const {
  const std::lock_guard lock(mutex_);
  std::vector<std::vector<double>> points;
  for (const auto& entry : entries_)
    points.push_back(to_point(problem_.model(), entry.first.second));
  return points;
}

}  // namespace spherebound
