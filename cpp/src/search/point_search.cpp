#include "search/point_search.hpp"

#include <utility>

#include "heuristics/recombination.hpp"

namespace spherebound {
namespace {

// The share of the time, by whether the point has moved in the last three quarters of the time, and
// the bound in the last half. A tree that closes nodes is on its way to the end, and a point that
// so many lanes of one run have reached is likely to be optimal.
constexpr double kBothMove = 0.5;
constexpr double kPointMoves = 0.75;
constexpr double kBoundMoves = 0.15;
constexpr double kNeitherMoves = 0.3;
constexpr double kLeastShare = 0.03;
constexpr int kConfirmingLanes = 3;
// Each run is this many times as long as the one before, since a long one beats many short ones.
constexpr double kFirstSweeps = 30;
constexpr double kGrowth = 3;
constexpr double kMostSweeps = 3e6;
// Lanes that are recombined, and fewer where that takes over a second.
constexpr int kParents = 8;
constexpr int kHugeParents = 2;
constexpr int kHugeOrder = 200000;
// The last run ends this share of the limit before it. From this progress on it is not held up.
constexpr double kSpareShare = 0.04;
constexpr double kLastStretch = 0.97;
constexpr double kIdleSeconds = 0.005;

}  // namespace

PointSearch::PointSearch(const Symmetric& q, const Deadline& clock, int workers, std::uint64_t seed,
                         Points points)
    : graph_(q), clock_(clock), points_(std::move(points)), workers_(workers), share_(kBothMove) {
  Random seeds(seed);
  for (Worker& worker : workers_) {
    worker.random = Random(seeds.next());
    worker.seen = clock.seconds();
  }
}

void PointSearch::observe(double value, double bound, std::int64_t closed) {
  const double now = clock_.seconds();
  if (value > value_) value_moved_ = now;
  if (bound_ == kInfinity) first_bound_ = bound;
  // The first proof may take long.
  if (bound < bound_ || bound >= first_bound_ - 1e-9 * std::abs(bound)) bound_moved_ = now;
  if (closed > closed_) closed_moved_ = now;
  std::tie(value_, bound_, closed_) = std::tie(value, bound, closed);
  const bool point_moves = 4 * value_moved_ > now;
  const bool bound_moves = 2 * bound_moved_ > now;
  share_ = is_confirmed_             ? kLeastShare
           : 2 * closed_moved_ > now ? (point_moves ? kBoundMoves : kLeastShare)
           : point_moves             ? (bound_moves ? kBothMove : kPointMoves)
                                     : (bound_moves ? kBoundMoves : kNeitherMoves);
}

void PointSearch::plan(Worker& worker) {
  const double now = clock_.seconds();
  const double per_sweep = worker.sweeps > 0 ? worker.spent / worker.sweeps : 0;
  worker.planned = std::clamp(kGrowth * worker.sweeps, kFirstSweeps, kMostSweeps);
  worker.end = (1 - kSpareShare) * clock_.limit() - 2 * worker.finishing;
  // If no longer run would fit after this one, it takes all that is left.
  if ((1 + kGrowth) * worker.planned * per_sweep > share_ * (worker.end - now))
    worker.planned = kInfinity;
  if (worker.end <= now) worker.planned = kFirstSweeps, worker.end = kInfinity;
  worker.began = now;
  worker.sweeps = worker.spent = 0;
  worker.annealer->start(worker.random);
}

void PointSearch::finish(const Context& context, Worker& worker) {
  const double began = clock_.seconds();
  const std::vector<Spins> lanes =
      worker.annealer->finish(graph_.order > kHugeOrder ? kHugeParents : kParents, worker.random);
  points_.offer(lanes[0]);
  recombine(context, graph_, points_.best(), lanes, points_.offer);
  is_confirmed_ = std::ssize(lanes) >= kConfirmingLanes &&
                  graph_.value(lanes[kConfirmingLanes - 1]) >= graph_.value(points_.best());
  context.note("search: a run of annealing ends after %.0f sweeps", worker.sweeps);
  worker.finishing = clock_.seconds() - began;
  plan(worker);
}

void PointSearch::work(const Context& context, int index, bool is_idle) {
  Worker& worker = workers_[index];
  if (is_idle) worker.owed = std::max(worker.owed, kIdleSeconds);
  for (double spent = 0;;) {
    const double now = clock_.seconds();
    worker.owed += share_ * (now - std::exchange(worker.seen, now)) - spent;
    if (!worker.annealer) {
      worker.annealer.emplace(graph_);
      plan(worker);
    }
    const double lateness = (now - worker.began) / (worker.end - worker.began);
    if (worker.owed <= 0 && lateness < kLastStretch) return;
    const double progress = std::max(worker.sweeps / worker.planned, lateness);
    if (progress >= 1) {
      finish(context, worker);
    } else {
      worker.annealer->sweep(graph_.temperature(progress), worker.random);
      ++worker.sweeps;
    }
    spent = clock_.seconds() - now;
    if (progress < 1) worker.spent += spent;
    context.check_interrupt();
  }
}

}  // namespace spherebound
