// The best points so far, and the bound below which a node cannot hold one that joins them.
#pragma once

#include <atomic>
#include <map>
#include <mutex>

#include "model/spins.hpp"
#include "proof/lattice.hpp"

namespace spherebound {

// All threads of a search share one. Points are those of the whole lifted problem, and are compared
// by the model itself, in exact arithmetic.
class Pool {
 public:
  // It holds `count` points, or all if that is negative, that are at most `within` from the best.
  // The lattice is the model's. It and the caller's copies of the points get `memory` bytes.
  Pool(const Problem& problem, const Lattice& lattice, std::int64_t count, double within,
       double memory);

  // True if x has joined. Without a homogenising variable, -x is offered too.
  bool offer(const Spins& x);

  // Offers the single flips of its points, best point first, until none is left or `poll` throws.
  // No other thread may offer points meanwhile.
  void grow(const std::function<void()>& poll);

  // No point whose x'Qx is at most this can join, but for a tie with the last.
  double skip_level() const { return skip_level_; }
  // A node with at most this bound is finished. Without a lattice it allows kRealTolerance.
  double threshold() const { return threshold_; }

  // Whether the memory holds fewer points than were asked for, and is full.
  bool is_cut_short() const;
  Spins best() const;
  std::vector<std::vector<double>> points() const;  // Best first.

 private:
  // The objective as a sum of two doubles, negated if it is maximised, so that the best is first.
  using Loss = std::pair<double, double>;
  struct Entry {
    double value;  // x'Qx
    bool is_grown = false;
  };

  bool add(Spins x, double value);
  void set_levels();

  const Problem& problem_;
  const Lifted& lifted_ = problem_.lifted();
  const Lattice lattice_;
  const double within_;
  const double doubt_;
  const std::int64_t wanted_;
  const std::int64_t capacity_;

  mutable std::mutex mutex_;
  std::map<std::pair<Loss, Spins>, Entry> entries_;
  std::atomic<double> skip_level_ = -kInfinity;
  std::atomic<double> threshold_ = -kInfinity;
};

}  // namespace spherebound
