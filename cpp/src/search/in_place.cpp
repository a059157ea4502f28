#include "search/in_place.hpp"

namespace spherebound {
namespace {

// A run makes about its effort in flips for each variable. That doubles up to this.
constexpr int kMostEffort = 32;
// Up to this many multiply-adds in a flip for each variable, a run gets all of its flips.
constexpr double kWorkPerVariable = 16;
// A run starts with one spin in so many flipped at random. Fewer lead back to the same point.
constexpr int kShakenOneIn = 8;
constexpr int kMostIdleRuns = 6;

}  // namespace

InPlaceSearch::InPlaceSearch(const Symmetric& q, const Constraints& constraints, std::uint64_t seed)
    : q_(q), random_(seed), best_(q.order, -1) {
  best_.back() = 1;
  search_.prepare(q, constraints);
}

Spins InPlaceSearch::run(const Context& context) {
  Spins x = best_;
  for (int k = 0; effort_ > 1 && k < q_.order / kShakenOneIn; ++k) x[random_.below(q_.order)] *= -1;
  // A sparse run counts in passes. Long constraints make a flip slower, so they get fewer.
  const double n = q_.order;
  const double share = std::min(kWorkPerVariable * n / search_.flip_work(), 1.0);
  const int flips =
      q_.is_dense ? static_cast<int>(std::max(share * effort_, 1.0) * n) : 2 * effort_;
  const double value = search_.improve(context, x, flips, random_);
  effort_ = std::min(2 * effort_, kMostEffort);
  idle_runs_ = value > value_ + 1e-12 * std::abs(value) ? 0 : idle_runs_ + 1;
  if (value == -kInfinity) return {};
  if (value > value_) std::tie(best_, value_) = std::tie(x, value);
  return x;
}

bool InPlaceSearch::has_stalled() const { return idle_runs_ >= kMostIdleRuns; }

}  // namespace spherebound
