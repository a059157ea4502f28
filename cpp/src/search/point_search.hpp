// Annealing beside the tree. Each worker gives it a share of its time, and all of it while there is
// no node to take. The share follows whichever end of the gap has moved lately.
#pragma once

#include <atomic>
#include <functional>
#include <optional>

#include "heuristics/annealer.hpp"

namespace spherebound {

class PointSearch {
 public:
  // Any worker may call these.
  struct Points {
    std::function<Spins()> best;
    std::function<void(const Spins&)> offer;
  };

  // For a problem without constraints. The clock must outlive it.
  PointSearch(const Symmetric& q, const Deadline& clock, int workers, std::uint64_t seed,
              Points points);

  // From one thread, with the value of the best point, the bound, and the nodes that were closed.
  void observe(double value, double bound, std::int64_t closed);

  // Anneals for what the worker owes, or for a moment if it is idle.
  void work(const Context& context, int worker, bool is_idle);

 private:
  struct Worker {
    Random random;
    std::optional<Annealer> annealer;
    double owed = 0;       // Seconds.
    double seen = 0;       // The clock when that was last brought up to date.
    double finishing = 0;  // Seconds that the end of the last run took.
    // Of the present run, which ends after its sweeps, or at `end` if that is sooner.
    double sweeps = 0;
    double planned = 0;
    double began = 0;
    double end = 0;
    double spent = 0;
  };

  void plan(Worker& worker);
  void finish(const Context& context, Worker& worker);

  const SpinGraph graph_;
  const Deadline& clock_;
  const Points points_;
  std::vector<Worker> workers_;
  std::atomic<double> share_;
  std::atomic<bool> is_confirmed_ = false;

  double value_ = -kInfinity;
  double bound_ = kInfinity;
  double first_bound_ = kInfinity;
  std::int64_t closed_ = 0;
  double value_moved_ = 0;  // The clock when each of those last changed.
  double bound_moved_ = 0;
  double closed_moved_ = 0;
};

}  // namespace spherebound
