// The best point so far, and the bound below which a node cannot hold a better one.
#pragma once

#include <atomic>
#include <functional>
#include <mutex>

#include "search/spins.hpp"

namespace spherebound {

// The values of x'Qx differ by multiples of `step`, give or take `slack`. With no such step it is
// 0.
struct Lattice {
  double step = 0;
  double slack = 0;
  bool exact = false;  // Whether Q itself is on the lattice, so that the slack is only rounding.
};

// `error` is what rounding may already have done to Q.
Lattice find_lattice(const Symmetric& q, double error);

// All threads of a search share one.
class Incumbent {
 public:
  // The search accepts a loss of `gap` times |x'Qx + offset|.
  Incumbent(const Symmetric& q, double error, double gap, double offset,
            std::function<bool(const Spins&)> is_feasible);

  void offer(const Spins& x);

  // Minus infinity until there is a point.
  double value() const { return value_; }
  Spins point() const;

  // A node whose bound is at most this is finished.
  double threshold() const;

  // The best value that a point can have under this bound.
  double tighten(double bound) const;

 private:
  const Symmetric& q_;
  Lattice lattice_;
  double norm_;
  double absolute_sum_;
  double gap_;
  double offset_;
  std::function<bool(const Spins&)> is_feasible_;
  mutable std::mutex mutex_;
  std::atomic<double> value_ = -kInfinity;
  Spins point_;
};

}  // namespace spherebound
