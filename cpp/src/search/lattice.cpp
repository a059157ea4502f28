#include "search/lattice.hpp"

#include <numeric>
#include <utility>

#include "model/evaluation.hpp"

namespace spherebound {
namespace {

// Sums of up to this many units are exact.
constexpr double kMostUnits = 0x1p53;
// Powers of ten up to this one are exact.
constexpr double kLargestPower = 1e22;

// Euclid's algorithm, with remainders up to `noise` taken for 0. It gives 0 once the divisor is
// below `least`.
double common_divisor(std::span<const double> values, double noise, double least) {
  double a = 0;
  for (const double value : values) {
    // Most values are multiples of the divisor so far, which is far quicker to see.
    if (a > 0 && std::fma(std::nearbyint(value / a), a, -value) == 0) continue;
    for (double b = std::abs(value); b > noise;
         b = std::abs(std::remainder(std::exchange(a, b), b))) {
    }
    if (a > 0 && a < least) return 0;
  }
  return a;
}

// The same for values that are near multiples of `unit`, fewer than kMostUnits of it.
std::int64_t common_multiple(std::span<const double> values, double unit) {
  std::int64_t divisor = 0;
  for (std::size_t k = 0; k < values.size() && divisor != 1; ++k) {
    divisor = std::gcd(divisor, std::llround(values[k] / unit));
  }
  return divisor;
}

// The sum of the distances to the nearest multiples of numerator / denominator, from above.
double residual_of(std::span<const double> values, double numerator, double denominator) {
  double sum = 0;
  for (const double value : values) {
    const double product = value * denominator;
    const double count = std::nearbyint(product / numerator);
    sum += std::abs(std::fma(-count, numerator, product)) +
           std::abs(std::fma(value, denominator, -product));
  }
  return sum * (1 + kEpsilon * (static_cast<double>(values.size()) + 4)) / denominator;
}

// Whether the value is within a few of its own roundings of a whole number over `power`.
bool is_near_multiple(double value, double power) {
  constexpr double kMostShare = 0.05;  // Of a unit.
  const double count = std::nearbyint(value * power);
  return std::abs(std::fma(value, power, -count)) <=
         std::min(4 * kEpsilon * std::abs(count), kMostShare);
}

// Whether it is the double that is nearest to such a number.
bool is_nearest_multiple(double value, double power) {
  const double count = std::nearbyint(value * power);
  return count / power == value || (count + 1) / power == value || (count - 1) / power == value;
}

// The values as multiples of a unit, which is then the step, with their residual as the slack. The
// strictest reading comes first, since a looser one could take a fine unit for rounding.
Lattice find_unit(std::span<const double> values) {
  // The sum is rounded, so one that is just too large counts too.
  const double least = as_vector(values).lpNorm<1>() / kMostUnits * (1 - 1e-6);
  if (const double unit = common_divisor(values, 0, least); unit > 0) return {unit, 0, true};
  for (const auto is_multiple : {is_nearest_multiple, is_near_multiple}) {
    for (double power = 1; power <= kLargestPower && power * least <= 1; power *= 10) {
      if (!std::ranges::all_of(values, [&](double value) { return is_multiple(value, power); }))
        continue;
      const auto count = static_cast<double>(common_multiple(values, 1 / power));
      if (count > 0) return {count / power, residual_of(values, count, power)};
    }
  }
  // Any other unit, such as a third.
  const double largest = as_vector(values).lpNorm<Eigen::Infinity>();
  double unit = common_divisor(values, 64 * kEpsilon * largest, least);
  if (unit == 0) return {};
  unit = largest / std::nearbyint(largest / unit);
  const auto is_multiple = [&](double value) {
    return value / unit != 0 && is_near_multiple(value / unit, 1);
  };
  return std::ranges::all_of(values, is_multiple) ? Lattice{unit, residual_of(values, unit, 1)}
                                                  : Lattice{};
}

}  // namespace

Lattice find_lattice(const Model& model) {
  Vector values;
  for_objective(model, [&](const Term& term) {
    if (!is_constant(term, model.domain)) values.push_back(term.value);
  });
  // A constant objective has no second value.
  if (values.empty()) return {kInfinity, 0, true};
  const Lattice unit = find_unit(values);
  // A product of spins changes by 2, and one of binary variables by 1.
  const double change = model.domain == Domain::kSpin ? 2 : 1;
  // A residual near underflow may have been lost.
  const double slack = unit.exact ? 0 : change * unit.slack + 1e-300;
  return slack < change * unit.step ? Lattice{change * unit.step, slack, unit.exact} : Lattice{};
}

// Flipping x_i changes x'Qx by 4 sum_j Q_ij x_j, which is 4 sum_j Q_ij plus multiples of 8 Q_ij.
Lattice find_lattice(const Symmetric& q, const Lifted& lifted, const Lattice& whole) {
  constexpr double kMostCount = 0x1p50;
  const auto stored = as_vector(q.stored());
  if (stored.size() == 0) return {};
  const double total = stored.lpNorm<1>();
  // An entry of Q is half of a spin's coefficient, or an eighth of a binary one.
  double unit = std::ldexp(whole.step, -lifted.exponent - 3);
  if (unit < kInfinity && total < kMostCount * 8 * unit) {
    unit *= static_cast<double>(common_multiple(q.stored(), unit));
  } else {
    unit = common_divisor(q.stored(), 64 * kEpsilon * stored.lpNorm<Eigen::Infinity>(),
                          total / kMostCount);
  }
  if (!(unit > 0) || total / unit > kMostCount) return {};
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
  const Lattice lattice{(even ? 8 : 4) * unit, 3 * (residual + kEpsilon * total), residual == 0};
  const bool holds = lattice.slack < lattice.step / 8 && residual <= 1e-12 * total;
  return holds ? lattice : Lattice{};
}

}  // namespace spherebound
