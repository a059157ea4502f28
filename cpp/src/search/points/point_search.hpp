// Annealing beside the tree. Each worker gives it a share of its time, and all of it while there is
// no node to take. The share follows whichever end of the gap has moved lately.
#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <optional>

#include "search/points/walk.hpp"

namespace spherebound {

class PointSearch {
 public:
  // By the first walk that suits. `offer` takes the place of the ground's, and returns what the
  // point has gained. The clock must outlive it.
  PointSearch(const Context& context, Ground ground, std::function<double(const Spins&)> offer,
              const Deadline& clock, int workers, std::uint64_t seed);
  PointSearch(const PointSearch&) = delete;

  // One short run, before any other call.
  void run_first(const Context& context);

  // From one thread, with the value of the best point, the bound, and the nodes that were closed.
  void observe(double value, double bound, std::int64_t closed);

  // Anneals for what the worker owes, or for a moment if it is idle.
  void work(const Context& context, int worker, bool is_idle);

  // Whether longer runs are unlikely to find much more.
  bool has_stalled() const { return is_confirmed_ || runs_ >= 4; }

 private:
  struct Worker {
    Random random;
    std::unique_ptr<Walk> walk;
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
  bool advance(const Context& context, Worker& worker);
  void finish(const Context& context, Worker& worker);

  Ground ground_;
  const WalkKind* kind_ = nullptr;
  WalkKind::Factory factory_;
  const Deadline& clock_;
  std::vector<Worker> workers_;
  std::atomic<double> share_;
  std::atomic<bool> is_confirmed_ = false;
  std::atomic<int> runs_ = 0;

  std::atomic<double> last_gain_ = 0;  // Of the walks' last better point, and the clock at that.
  std::atomic<double> gained_at_ = 0;
  std::deque<std::pair<double, double>> bounds_;  // With the clock, since a quarter of it.
  std::int64_t closed_ = 0;
  double closed_at_ = 0;
};

}  // namespace spherebound
