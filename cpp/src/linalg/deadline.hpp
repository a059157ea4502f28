// A time limit, and whether a step that cannot be interrupted would end within it.
#pragma once

#include <chrono>
#include <limits>

#include "spherebound/lapack.hpp"

namespace spherebound {

// The size of a step.
struct Work {
  double products = 0;  // Multiply-adds, at the speed of a dense product.
  int decomposed = 0;   // The order of an eigendecomposition, or 0.
};

class Deadline {
 public:
  // The clock starts at `spent` seconds.
  explicit Deadline(double limit = std::numeric_limits<double>::infinity(), double spent = 0)
      : limit_(limit), spent_(spent) {}

  double limit() const { return limit_; }
  double seconds() const {
    return spent_ + std::chrono::duration<double>(Clock::now() - start_).count();
  }

  // Seconds at the end of the limit that are kept for the last proof.
  double reserve() const { return reserve_; }
  void set_reserve(double seconds) { reserve_ = seconds; }

  // Seconds until the reserve begins.
  double left() const { return limit_ - reserve_ - seconds(); }

  // Whether even a last proof has to be given up.
  bool is_overdue() const { return seconds() > limit_ + kGraceSeconds; }

  // About how long the work takes here. The first call for each kind times a small sample.
  double predict(Work work, const Lapack* lapack);

  // Whether the work would end before the reserve begins. A brief step always does.
  bool fits(Work work, const Lapack* lapack);

  // The same, for a step that the solve cannot go on without. A refusal is remembered.
  bool admit(Work work, const Lapack* lapack);
  bool has_refused() const { return refused_; }

 private:
  using Clock = std::chrono::steady_clock;
  // A step may end this long after its time, so that small problems always get their proof.
  static constexpr double kGraceSeconds = 0.05;

  Clock::time_point start_ = Clock::now();
  double limit_;
  double spent_;
  double reserve_ = 0;
  bool refused_ = false;
  double per_product_ = 0;  // Seconds; 0 until they are measured.
  double per_cube_ = 0;
  int sampled_order_ = 0;
};

}  // namespace spherebound
