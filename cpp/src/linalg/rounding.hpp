// Control of floating-point rounding: the mode, directed steps, and sums that know their error.
#pragma once

#include <cfenv>
#include <cmath>
#include <limits>

#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>
#define SPHEREBOUND_HAS_MXCSR 1
#endif

namespace spherebound {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();  // Twice the roundoff.
// Covers every underflow, since the data are scaled to about 1 and N is below 2^31.
inline constexpr double kUnderflowMargin = 1e-200;

// Rounds to nearest while it lives, whatever the caller had set, and then restores the caller's
// mode. Flushing subnormal numbers to zero keeps decaying float32 columns from slowing the sweeps.
class FloatMode {
 public:
  enum Subnormals { kKeep, kFlush };

#ifdef SPHEREBOUND_HAS_MXCSR
  explicit FloatMode(Subnormals subnormals) : saved_(_mm_getcsr()) {
    constexpr unsigned kDefault = 0x1f80;
    constexpr unsigned kFlushBits = 0x8040;
    _mm_setcsr(subnormals == kFlush ? kDefault | kFlushBits : kDefault);
  }
  ~FloatMode() { _mm_setcsr(saved_); }
#else
  explicit FloatMode(Subnormals) {
    std::fegetenv(&saved_);
    std::fesetenv(FE_DFL_ENV);
  }
  ~FloatMode() { std::fesetenv(&saved_); }
#endif
  FloatMode(const FloatMode&) = delete;
  FloatMode& operator=(const FloatMode&) = delete;

 private:
#ifdef SPHEREBOUND_HAS_MXCSR
  unsigned saved_;
#else
  std::fenv_t saved_;
#endif
};

// a + b - sum, exactly, where sum is the rounded a + b (Knuth's two-sum).
inline double sum_error(double a, double b, double sum) {
  const double part = sum - a;
  return (a - (sum - part)) + (b - part);
}

// total += value, with the size of the rounding error added to `error`.
inline void accumulate(double& total, double value, double& error) {
  const double sum = total + value;
  error += std::abs(sum_error(total, value, sum));
  total = sum;
}

// A sum as accurate as if it were computed in twice the precision and then rounded.
class CompensatedSum {
 public:
  void add(double value) {
    const double sum = high_ + value;
    low_ += sum_error(high_, value, sum);
    high_ = sum;
  }
  double value() const { return high_ + low_; }

 private:
  double high_ = 0;
  double low_ = 0;
};

// The least double that is not below a + b.
inline double add_up(double a, double b) {
  const double sum = a + b;
  return sum_error(a, b, sum) > 0 ? std::nextafter(sum, kInfinity) : sum;
}

// A double that is not below value * 2^exponent.
inline double scale_up(double value, int exponent) {
  const double scaled = std::ldexp(value, exponent);
  return std::ldexp(scaled, -exponent) < value ? std::nextafter(scaled, kInfinity) : scaled;
}

}  // namespace spherebound
