#include "presolve/presolve.hpp"

#include <bit>

#include "linalg/random.hpp"

namespace spherebound {
namespace {

// Below this order enumeration is quicker. Above this mean degree, or this density, a graph hardly
// has a vertex to take out.
constexpr int kLeastOrder = 12;
constexpr double kMostDegree = 60;
constexpr double kMostDensity = 0.3;
// About a quarter of a second.
constexpr double kMostEntries = 1 << 26;

}  // namespace

bool Presolve::suits(const Symmetric& q) {
  if (q.order < kLeastOrder) return false;
  const auto entries = rows::add_up(q.stored()).nonzeros;
  return entries <= q.order * std::min(kMostDegree, kMostDensity * q.order);
}

Presolve::Presolve(const Context& context, const Symmetric& q, bool tries_roof)
    : has_roof_(tries_roof && roof_.run(context, q)) {
  first_.run(context, has_roof_ ? roof_.rest() : q, 0);
  blocks_.run(first_.rest());
  second_.run(context, blocks_.rest(), kMostEntries);
}

double Presolve::offset_error() const {
  const double both = first_.offset() + second_.offset();
  return first_.offset_error() + second_.offset_error() +
         2 * (std::abs(sum_error(first_.offset(), second_.offset(), both)) +
              std::abs(sum_error(both, roof_.shift().offset, offset())));
}

std::uint64_t Presolve::fingerprint() const {
  const Symmetric& q = rest();
  std::uint64_t hash = q.order;
  const auto mix = [&](std::uint64_t bits) { hash = Random(hash ^ bits).next(); };
  for (const int start : q.starts) mix(start);
  for (const int column : q.columns) mix(column);
  for (const double value : q.values) mix(std::bit_cast<std::uint64_t>(value));
  // JSON readers keep 53 bits.
  return hash >> 11 | 1;
}

}  // namespace spherebound
