#include "proof/lattice.hpp"

#include <numeric>
#include <utility>

#include "model/evaluation.hpp"

namespace spherebound {
namespace {

// Sums of up to this many units are exact.
constexpr double kMostUnits = 0x1p53;
// Powers of ten up to this one are exact.
constexpr double kLargestPower = 1e22;

// The nonzero coefficients of a model's objective, or of a matrix, read where they are.
class Values {
 public:
  Values(const Context& context, const Model& model)
      : context_(context),
        entries_(model.dense),
        terms_(model.terms),
        domain_(model.domain),
        row_(std::max(model.n, 1)),
        skips_diagonal_(model.domain == Domain::kSpin) {}
  Values(const Context& context, const Symmetric& q) : context_(context), entries_(q.stored()) {}

  // Whether the test holds for each. It stops at the first that fails.
  template <class Test>
  bool all(const Test& test) const {
    for (std::size_t first = 0, i = 0; first < entries_.size(); first += row_, ++i) {
      if (first / kPollPeriod != (first + row_) / kPollPeriod) context_.check_interrupt();
      const std::size_t skipped = skips_diagonal_ ? first + i : entries_.size();
      for (std::size_t k = first; k < std::min(first + row_, entries_.size()); ++k) {
        if (entries_[k] != 0 && k != skipped && !test(entries_[k])) return false;
      }
    }
    for (std::size_t k = 0; k < terms_.size(); ++k) {
      if (k % kPollPeriod == kPollPeriod - 1) context_.check_interrupt();
      if (!is_constant(terms_[k], domain_) && !test(terms_[k].value)) return false;
    }
    return true;
  }

  struct Totals {
    double count = 0;
    double sum = 0;  // Of the sizes.
    double largest = 0;
  };
  Totals totals() const {
    Totals found;
    all([&](double value) {
      found = {found.count + 1, found.sum + std::abs(value),
               std::max(found.largest, std::abs(value))};
      return true;
    });
    return found;
  }

 private:
  static constexpr std::size_t kPollPeriod = 1 << 18;

  const Context& context_;
  std::span<const double> entries_;
  std::span<const Term> terms_;
  Domain domain_ = Domain::kSpin;
  std::size_t row_ = 1 << 10;
  bool skips_diagonal_ = false;  // Of spins, whose squares are constant.
};

// The nearest whole number to a value of size below 2^51, without a call of the library.
double round_small(double value) { return (value + 0x1.8p52) - 0x1.8p52; }

bool is_power_of_two(double value) {
  int exponent = 0;
  return std::frexp(value, &exponent) == 0.5;
}

// A quick test for multiples of a unit that is a power of two, as most are. It may miss one.
class PowerTest {
 public:
  explicit PowerTest(double unit) : inverse_(is_power_of_two(unit) ? 1 / unit : 0) {}

  bool holds(double value) const {
    const double count = std::abs(value * inverse_);
    return count >= 1 && count < 0x1p51 && round_small(count) == count;
  }

 private:
  double inverse_;
};

// Euclid's algorithm, with remainders up to `noise` taken for 0. It gives 0 once the divisor is
// below `least`.
double common_divisor(const Values& values, double noise, double least) {
  double a = 0;
  PowerTest quick(0);
  const bool is_large_enough = values.all([&](double value) {
    // Most values are multiples of the divisor so far, which is far quicker to see.
    if (quick.holds(value)) return true;
    if (a > 0 && std::fma(std::nearbyint(value / a), a, -value) == 0) return true;
    for (double b = std::abs(value); b > noise;
         b = std::abs(std::remainder(std::exchange(a, b), b))) {
    }
    quick = PowerTest(a);
    return !(a > 0 && a < least);
  });
  return is_large_enough ? a : 0;
}

// The same for values that are near multiples of `unit`, fewer than kMostUnits of it.
std::int64_t common_multiple(const Values& values, double unit) {
  std::int64_t divisor = 0;
  PowerTest quick(0);
  values.all([&](double value) {
    if (quick.holds(value)) return true;
    const std::int64_t count = std::llround(value / unit);
    if (divisor != 0 && count % divisor == 0) return true;
    divisor = std::gcd(divisor, count);
    if (is_power_of_two(unit)) quick = PowerTest(unit * static_cast<double>(divisor));
    return divisor != 1;
  });
  return divisor;
}

// The sum of the distances to the nearest multiples of numerator / denominator, from above.
double residual_of(const Values& values, double numerator, double denominator) {
  double sum = 0;
  double terms = 0;
  values.all([&](double value) {
    const double product = value * denominator;
    const double count = std::nearbyint(product / numerator);
    sum += std::abs(std::fma(-count, numerator, product)) +
           std::abs(std::fma(value, denominator, -product));
    ++terms;
    return true;
  });
  return sum * (1 + kEpsilon * (terms + 4)) / denominator;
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
Lattice find_unit(const Values& values, const Values::Totals& totals) {
  // The sum is rounded, so one that is just too large counts too.
  const double least = totals.sum / kMostUnits * (1 - 1e-6);
  if (const double unit = common_divisor(values, 0, least); unit > 0) return {unit, 0, true};
  for (const auto is_multiple : {is_nearest_multiple, is_near_multiple}) {
    for (double power = 1; power <= kLargestPower && power * least <= 1; power *= 10) {
      if (!values.all([&](double value) { return is_multiple(value, power); })) continue;
      const auto count = static_cast<double>(common_multiple(values, 1 / power));
      if (count > 0) return {count / power, residual_of(values, count, power)};
    }
  }
  // Any other unit, such as a third. Whole numbers are taken as meant, not as rounded multiples.
  if (values.all([](double value) { return value == std::nearbyint(value); })) return {};
  const double largest = totals.largest;
  double unit = common_divisor(values, 64 * kEpsilon * largest, least);
  if (unit == 0) return {};
  unit = largest / std::nearbyint(largest / unit);
  const auto is_multiple = [&](double value) {
    return value / unit != 0 && is_near_multiple(value / unit, 1);
  };
  return values.all(is_multiple) ? Lattice{unit, residual_of(values, unit, 1)} : Lattice{};
}

}  // namespace

Lattice find_lattice(const Context& context, const Model& model) {
  const Values values(context, model);
  const Values::Totals totals = values.totals();
  // A constant objective has no second value.
  if (totals.count == 0) return {kInfinity, 0, true};
  const Lattice unit = find_unit(values, totals);
  // A product of spins changes by 2, and one of binary variables by 1.
  const double change = model.domain == Domain::kSpin ? 2 : 1;
  // A residual near underflow may have been lost.
  const double slack = unit.exact ? 0 : change * unit.slack + 1e-300;
  return slack < change * unit.step ? Lattice{change * unit.step, slack, unit.exact} : Lattice{};
}

// Flipping x_i changes x'Qx by 4 sum_j Q_ij x_j, which is 4 sum_j Q_ij plus multiples of 8 Q_ij.
Lattice find_lattice(const Context& context, const Symmetric& q, const Lifted& lifted,
                     const Lattice& whole) {
  constexpr double kMostCount = 0x1p50;
  const auto stored = as_vector(q.stored());
  if (stored.size() == 0) return {};
  const double total = stored.lpNorm<1>();
  // An entry of Q is half of a spin's coefficient, or an eighth of a binary one.
  double unit = std::ldexp(whole.step, -lifted.exponent - 3);
  if (unit < kInfinity && total < kMostCount * 8 * unit) {
    unit *= static_cast<double>(common_multiple({context, q}, unit));
  } else {
    unit = common_divisor({context, q}, 64 * kEpsilon * stored.lpNorm<Eigen::Infinity>(),
                          total / kMostCount);
  }
  if (!(unit > 0) || total / unit > kMostCount) return {};
  double residual = 0;
  bool even = true;
  const PowerTest quick(unit);
  const double inverse = 1 / unit;
  for (int i = 0; i < q.order; ++i) {
    q.check_interrupt_at(context, i);
    double count = 0;
    q.for_row(i, [&](int, double value) {
      if (value == 0 || quick.holds(value)) return void(count += value == 0 ? 0 : value * inverse);
      const double multiple = std::nearbyint(value / unit);
      count += multiple;
      residual += std::abs(std::fma(multiple, unit, -value));
    });
    even = even && std::fmod(count, 2) == 0;
  }
  const Lattice lattice{(even ? 8 : 4) * unit, 3 * (residual + kEpsilon * total), residual == 0};
  const bool holds = lattice.slack < lattice.step / 8 && residual <= 1e-12 * total;
  return holds ? lattice : Lattice{};
}

}  // namespace spherebound
