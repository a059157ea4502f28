// Tells whether all sums of some numbers are free of rounding.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "linalg/rounding.hpp"

namespace spherebound {

struct Sizes {
  void add(double value) {
    if (value == 0) return;
    const double size = std::abs(value);
    const auto bits = std::bit_cast<std::uint64_t>(size);
    const bool is_power = bits << 12 == 0;
    unit = std::min(unit, is_power ? size : size - std::bit_cast<double>(bits & (bits - 1)));
    sum += size;
    ++count;
  }

  // Whether each sum in which a number occurs at most so often is exact, and far from underflow.
  bool adds_exactly(double times) const { return unit > 1e-280 && times * sum < 0x1p53 * unit; }

  double unit = kInfinity;  // The largest power of two that divides them all.
  double sum = 0;
  std::size_t count = 0;
};

}  // namespace spherebound
