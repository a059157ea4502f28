// The best point so far, and the bound below which a node cannot hold a better one.
#pragma once

#include <atomic>
#include <mutex>

#include "model/spins.hpp"
#include "proof/pool.hpp"

namespace spherebound {

// With no lattice, a gap of this share of the value counts as closed.
inline constexpr double kRealTolerance = 1e-9;

// How far the difference of two values of x'Qx may be from that of the model, in the same scale.
double doubt_of(const Lifted& lifted);

// What a search may leave to better points: a share of |x'Qx + offset| less what other parts have
// `spent` of that, or a distance.
struct AllowedGap {
  double relative = 0;
  double absolute = 0;
  double offset = 0;
  double spent = 0;
};

// All threads of a search share one. Values are those of x'Qx.
class Incumbent {
 public:
  // Compares points by x'Qx as it is stored. q is a part of the problem's matrix, and all of it
  // under constraints.
  Incumbent(const Problem& problem, const Symmetric& q, Lattice lattice, AllowedGap gap);

  // Compares points by the model itself, in exact arithmetic. A node is finished only if it holds
  // no point that is better by `least_gain`, in the model's units; at 0, none that is better.
  Incumbent(const Problem& problem, double least_gain);

  // Hands each point to the pool, and finishes a node only if it holds none that could join.
  Incumbent(const Problem& problem, Pool& pool);

  // True if x is the best point now, or has joined the pool.
  bool offer(const Spins& x);

  // If it is set, it sees each point that is offered.
  std::function<void(const Spins&)> witness;

  // What a point has to beat. Minus infinity as long as any feasible one would do.
  double value() const { return pool_ != nullptr ? pool_->skip_level() : value_.load(); }
  Spins point() const;

  // A node whose bound is at most this is finished.
  double threshold() const { return threshold_at(value_); }
  bool closes(double bound) const { return bound <= threshold(); }

  // Enumeration may pass over a point whose value is at most this. Without a lattice, looking at
  // the points just above the best one costs little, and leaves no gap.
  double skip_level() const { return is_exact_ || lattice_.step > 0 ? threshold() : value(); }

  // The best value that a point can have under this bound.
  double tighten(double bound) const;

  // How far the difference of two values may be from the one that decides between the points.
  double doubt() const { return doubt_; }

 private:
  double threshold_at(double value) const;

  const Problem& problem_;
  const Symmetric& q_;
  const rows::Totals totals_ = rows::add_up(q_.stored());
  const double norm_ = std::sqrt(totals_.square);
  const double absolute_sum_ = totals_.absolute_sum;
  const Lattice lattice_;
  const AllowedGap gap_;
  const bool is_exact_ = false;
  const double doubt_ = 0;
  const double least_gain_ = 0;
  Pool* const pool_ = nullptr;

  mutable std::mutex mutex_;
  std::atomic<double> value_ = -kInfinity;
  Spins point_;
};

}  // namespace spherebound
