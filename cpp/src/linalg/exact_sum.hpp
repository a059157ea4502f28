// A sum of doubles with no rounding at all, kept as parts whose bits do not overlap (Shewchuk,
// 1997).
#pragma once

#include <vector>

#include "linalg/rounding.hpp"
#include "linalg/rows.hpp"

namespace spherebound {

// Needs FloatMode::kKeep.
class ExactSum {
 public:
  void add(double value) {
    if (value == 0) return;
    std::size_t kept = 0;
    for (const double part : parts_) {
      const double sum = part + value;
      const double error = sum_error(part, value, sum);
      if (error != 0) parts_[kept++] = error;
      value = sum;
    }
    parts_.resize(kept);
    if (value != 0) parts_.push_back(value);
  }

  // -1, 0 or 1. It is 0 for a sum that is not a number.
  int sign() const { return parts_.empty() ? 0 : (parts_.back() > 0) - (parts_.back() < 0); }

  // The sign of the sum minus `value`.
  int compare(double value) const {
    ExactSum difference = *this;
    difference.add(-value);
    return difference.sign();
  }

  // The nearest double on the side 1 (above) or -1 (below), or the sum itself if it is one.
  double rounded(int side) const {
    double value = 0;
    for (const double part : parts_) value += part;
    while (side * compare(value) < 0) value = std::nextafter(value, -side * kInfinity);
    while (side * compare(value) > 0) value = std::nextafter(value, side * kInfinity);
    return value;
  }

 private:
  std::vector<double> parts_;  // From the smallest to the largest.
};

// Adds scale * values[j] * x[j], for j below `count`, to a CompensatedSum or an ExactSum, given
// that these products are exact.
template <class Sum>
void add_products(Sum& sum, double scale, const double* values, const double* x, int count) {
  constexpr int kShortestInLanes = 64;
  const int whole = count < kShortestInLanes ? 0 : count / kPad * kPad;
  double parts[2 * kPad];
  const bool is_exact = whole > 0 && rows::dot_in_parts(values, x, whole, parts);
  for (int k = 0; is_exact && k < 2 * kPad; ++k) sum.add(scale * parts[k]);
  for (int j = is_exact ? whole : 0; j < count; ++j) sum.add(scale * (values[j] * x[j]));
}

}  // namespace spherebound
