// A small generator (SplitMix64) whose numbers are the same with every standard library.
#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>

namespace spherebound {

class Random {
 public:
  explicit Random(std::uint64_t seed = 0) : state_(seed) {}

  std::uint64_t next() {
    std::uint64_t bits = state_ += 0x9e3779b97f4a7c15;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31);
  }

  // Uniform on [-1, 1).
  double symmetric() { return static_cast<double>(static_cast<std::int64_t>(next())) * 0x1p-63; }

  // Uniform on 0 to count - 1.
  int below(int count) { return static_cast<int>((next() >> 32) * count >> 32); }

  double normal() {
    const double uniform = static_cast<double>((next() >> 11) + 1) * 0x1p-53;
    return std::sqrt(-2 * std::log(uniform)) * std::cos(std::numbers::pi * symmetric());
  }

 private:
  std::uint64_t state_;
};

}  // namespace spherebound
