#include "search/points/point_search.hpp"

#include <utility>

#include "task/statistics.hpp"

namespace spherebound {

// Each is a file in this folder.
extern const WalkKind kEdgeWalk, kDenseWalk, kCircuitWalk, kRowWalk, kPenaltyWalk;
constexpr const WalkKind* kWalkKinds[] = {&kEdgeWalk, &kDenseWalk, &kCircuitWalk, &kRowWalk,
                                          &kPenaltyWalk};

namespace {

// The share of the time, by what has gained in the last three quarters of it: the point, by at
// least this share of what the bound has; the bound; or neither. A tree that closes nodes is on its
// way to the end.
constexpr double kWorthyGain = 0.02;
constexpr double kPointMoves = 0.4;
constexpr double kBoundMoves = 0.15;
constexpr double kNeitherMoves = 0.3;
constexpr double kLeastShare = 0.03;
// Once the time has grown by this factor since the point last gained, the share falls, down to this
// part of it.
constexpr double kLongQuiet = 6;
constexpr double kMostFading = 0.3;
// Each run is this many times as long as the one before, since a long one beats many short ones.
constexpr double kFirstSweeps = 30;
constexpr double kGrowth = 3;
constexpr double kMostSweeps = 3e6;
// The last run ends this share of the limit before it. From this progress on it is not held up.
constexpr double kSpareShare = 0.04;
constexpr double kLastStretch = 0.97;
constexpr double kIdleSeconds = 0.005;

}  // namespace

PointSearch::PointSearch(const Context& context, Ground ground,
                         std::function<double(const Spins&)> offer, const Deadline& clock,
                         int workers, std::uint64_t seed)
    : ground_(std::move(ground)), clock_(clock), workers_(workers), share_(kPointMoves) {
  ground_.offer = [this, offer = std::move(offer)](const Spins& x) {
    if (const double gain = offer(x); gain > 0) last_gain_ = gain, gained_at_ = clock_.seconds();
  };
  kind_ =
      *std::ranges::find_if(kWalkKinds, [&](const WalkKind* kind) { return kind->suits(ground_); });
  const Tally tally("points", kind_->name);
  factory_ = kind_->prepare(context, ground_);
  Random seeds(seed);
  for (Worker& worker : workers_) {
    worker.random = Random(seeds.next());
    worker.seen = clock.seconds();
  }
}

void PointSearch::observe(double value, double bound, std::int64_t closed) {
  const double now = clock_.seconds();
  if (bounds_.empty() || bound < bounds_.back().second) bounds_.emplace_back(now, bound);
  while (bounds_.size() > 1 && 4 * bounds_[1].first < now) bounds_.pop_front();
  if (closed > std::exchange(closed_, closed)) closed_at_ = now;
  const double bound_gain = bounds_.front().second - bound;
  const bool point_moves = 4 * gained_at_ > now && last_gain_ >= kWorthyGain * bound_gain;
  const double fading = value > -kInfinity && now > 0
                            ? std::clamp(kLongQuiet * gained_at_ / now, kMostFading, 1.0)
                            : 1;
  // The tree's own searches find better points than penalties alone.
  share_ = value > -kInfinity && kind_ == &kPenaltyWalk ? 0
           : is_confirmed_                              ? kLeastShare
           : 2 * closed_at_ > now                       ? (point_moves ? kBoundMoves : kLeastShare)
           : point_moves ? kPointMoves
                         : fading * (bound_gain > 0 ? kBoundMoves : kNeitherMoves);
}

void PointSearch::plan(Worker& worker) {
  const double now = clock_.seconds();
  const double per_sweep = worker.sweeps > 0 ? worker.spent / worker.sweeps : 0;
  worker.planned = std::clamp(kGrowth * worker.sweeps, kFirstSweeps, kMostSweeps);
  worker.end = (1 - kSpareShare) * clock_.limit() - 2 * worker.finishing;
  // If no longer run would fit after this one, it takes all that is left.
  if ((1 + kGrowth) * worker.planned * per_sweep > share_ * (worker.end - now) && share_ > 0)
    worker.planned = kInfinity;
  if (worker.end <= now) worker.planned = kFirstSweeps, worker.end = kInfinity;
  worker.began = now;
  worker.sweeps = worker.spent = 0;
  if (!worker.walk) worker.walk = factory_();
  worker.walk->start(worker.random);
}

void PointSearch::finish(const Context& context, Worker& worker) {
  const double began = clock_.seconds();
  is_confirmed_ = worker.walk->finish(context, worker.random);
  ++runs_;
  context.note("search: a run of annealing ends after %.0f sweeps", worker.sweeps);
  worker.finishing = clock_.seconds() - began;
  plan(worker);
}

void PointSearch::run_first(const Context& context) {
  const Tally tally("points", kind_->name);
  Worker& worker = workers_[0];
  plan(worker);
  while (advance(context, worker)) context.check_interrupt();
  worker.seen = clock_.seconds();
}

// One sweep, or the end of the run. False after that.
bool PointSearch::advance(const Context& context, Worker& worker) {
  const double now = clock_.seconds();
  const double lateness = (now - worker.began) / (worker.end - worker.began);
  const double progress = std::max(worker.sweeps / worker.planned, lateness);
  if (progress >= 1) {
    finish(context, worker);
    return false;
  }
  worker.walk->sweep(context, progress, worker.random);
  ++worker.sweeps;
  worker.spent += clock_.seconds() - now;
  return true;
}

void PointSearch::work(const Context& context, int index, bool is_idle) {
  Worker& worker = workers_[index];
  if (is_idle) worker.owed = std::max(worker.owed, kIdleSeconds);
  std::optional<Tally> tally;
  for (double spent = 0;;) {
    const double now = clock_.seconds();
    worker.owed += share_ * (now - std::exchange(worker.seen, now)) - spent;
    const bool is_ending = worker.walk && share_ > 0 &&
                           now - worker.began >= kLastStretch * (worker.end - worker.began);
    if (worker.owed <= 0 && !is_ending) return;
    if (!tally) tally.emplace("points", kind_->name);
    if (!worker.walk) plan(worker);
    advance(context, worker);
    spent = clock_.seconds() - now;
    context.check_interrupt();
  }
}

}  // namespace spherebound
