#include "search/incumbent.hpp"

#include <utility>

namespace spherebound {
namespace {

// With no lattice, a point is optimal once no other can be better by this share of the larger of
// its value and |Q|.
constexpr double kRealTolerance = 1e-9;

// Euclid's algorithm, with remainders up to `noise` taken for 0.
double common_divisor(double a, double b, double noise) {
  for (b = std::abs(b); b > noise; b = std::abs(std::remainder(std::exchange(a, b), b))) {
  }
  return a;
}

}  // namespace

// Flipping x_i changes x'Qx by 4 sum_j Q_ij x_j, which is 4 sum_j Q_ij plus multiples of 8 Q_ij.
Lattice find_lattice(const Symmetric& q, double error) {
  const auto stored = as_vector(q.stored());
  if (stored.size() == 0) return {};
  const double noise = 64 * kEpsilon * stored.lpNorm<Eigen::Infinity>();
  double unit = 0;
  for (const double value : stored) unit = common_divisor(unit, value, noise);
  const double total = stored.lpNorm<1>();
  if (!(unit > 0) || total / unit > 0x1p50) return {};
  double residual = 0;
  bool even = true;
  for (int i = 0; i < q.order; ++i) {
    double count = 0;
    q.for_row(i, [&](int, double value) {
      count += std::nearbyint(value / unit);
      residual += std::abs(std::fma(std::nearbyint(value / unit), unit, -value));
    });
    even = even && std::fmod(count, 2) == 0;
  }
  const Lattice lattice{(even ? 8 : 4) * unit, 3 * (residual + error + kEpsilon * total),
                        residual == 0};
  const bool holds = lattice.slack < lattice.step / 8 && residual <= 1e-12 * total;
  return holds ? lattice : Lattice{};
}

Incumbent::Incumbent(const Symmetric& q, double error, double gap, double offset,
                     std::function<bool(const Spins&)> is_feasible)
    : q_(q),
      lattice_(find_lattice(q, error)),
      norm_(as_vector(q.stored()).norm()),
      absolute_sum_(as_vector(q.stored()).lpNorm<1>()),
      gap_(gap),
      offset_(offset),
      is_feasible_(std::move(is_feasible)) {}

void Incumbent::offer(const Spins& x) {
  const double value = quadratic_value(q_, x);
  if (value <= value_ || !is_feasible_(x)) return;
  const std::lock_guard lock(mutex_);
  if (value <= value_) return;
  value_ = value;
  point_ = x;
}

Spins Incumbent::point() const {
  const std::lock_guard lock(mutex_);
  return point_;
}

double Incumbent::threshold() const {
  const double value = value_;
  // Any point has at least the value -sum |Q_ij|, so a bound below that shows that there is none.
  if (value == -kInfinity) return -1.001 * absolute_sum_ - 0.01;
  const double size = std::abs(value + offset_);
  if (lattice_.step == 0) {
    return value +
           std::max(gap_ * size, kRealTolerance * std::max(std::min(size, absolute_sum_), norm_));
  }
  return value + lattice_.step * (1 + std::floor(gap_ * size / lattice_.step)) - 2 * lattice_.slack;
}

double Incumbent::tighten(double bound) const {
  const double value = value_;
  if (value == -kInfinity) return bound <= threshold() ? -kInfinity : bound;
  if (lattice_.step == 0 || bound <= value) return std::max(bound, value);
  const double steps = std::floor((bound - value + lattice_.slack) / lattice_.step);
  if (steps == 0 && lattice_.exact) return value;
  return std::min(bound, value + steps * lattice_.step + lattice_.slack);
}

}  // namespace spherebound
