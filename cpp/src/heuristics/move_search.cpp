#include "heuristics/move_search.hpp"

#include <numeric>

namespace spherebound {
namespace {

// The multiply-adds that take as long as reading one entry of a row.
constexpr double kEntryWork = 4;
constexpr double kPollWork = 4e6;
// A step that has used this much work takes any move that does not lose.
constexpr double kHurry = 1e4;
// The work for each variable that a step spends on exchanges, if no move gains.
constexpr double kExchange = 1000;
// In units of sqrt(N): the passes over the seeds without progress that lead to a kick, the most
// moves in a kick, and the steps for which a flip is typically tabu.
constexpr double kStall = 0.3;
constexpr double kKick = 0.3;
constexpr double kTenure = 0.5;
// One kick in this many starts where the search is, and not at its best point.
constexpr int kWander = 8;
// A search ends after this many kicks without a better point.
constexpr int kMovePatience = 50;
// Annealing makes the first share of the losing moves at its start and the last at its end. It ends
// after this many sweeps, or this share of the work.
constexpr double kFirstShare = 0.05;
constexpr double kLastShare = 0.01;
constexpr double kSweeps = 1000;
constexpr double kAnnealedShare = 0.9;

}  // namespace

MoveSearch::MoveSearch(const Symmetric& q, const Constraints& constraints, const CountingRows& rows)
    : n_(q.order - 1), moves_(q, rows), found_(n_), seeds_(n_) {
  penalties_.prepare(q, constraints, rows.others());
  std::iota(seeds_.begin(), seeds_.end(), 0);
}

double MoveSearch::work() const {
  return kEntryWork * (effort_ + static_cast<double>(scanned_) + moves_.effort());
}

void MoveSearch::poll(const Context& context) {
  if (work() < next_poll_) return;
  context.check_interrupt();
  next_poll_ = work() + kPollWork;
}

double MoveSearch::net_gain(const Move& move) {
  if (penalties_.empty()) return move.gain;
  for (const int i : move.flips) effort_ += 4 + penalties_.links_of(i);
  return move.gain - penalties_.change(moves_.x(), move.flips);
}

// Sets `best_move_`, if there is a move. One whose seed is tabu has to beat the record.
bool MoveSearch::choose(const Context& context, int step, double record, Random& random) {
  const double relief = penalties_.total();
  const double needed = record - moves_.value() + 1e-12 * penalties_.unit();
  const double hurry = work() + kHurry;
  double most = -kInfinity;
  const bool exchanges = penalties_.has_linear_row();
  if (exchanges) {
    for (Move& move : found_) move.gain = -kInfinity;
  }
  effort_ += 2 * penalties_.size();
  for (int at = random.below(n_), count = 0; count < n_; ++count, at = at + 1 < n_ ? at + 1 : 0) {
    if (count % 8 == 0) {
      if (most > -1e-12 * penalties_.unit() && work() > hurry) break;
      poll(context);
    }
    ++scanned_;
    const int seed = seeds_[at];
    const bool tabu = free_from_[seed] > step;
    if (tabu && !penalties_.empty()) continue;
    if (!moves_.find(seed, free_from_, step, move_)) continue;
    if (exchanges) {
      found_[seed].flips = move_.flips;
      found_[seed].gain = move_.gain;
    }
    if (move_.gain + relief <= most) continue;
    if (tabu && move_.gain <= needed) continue;
    const double gain = net_gain(move_);
    if (gain > most) {
      most = gain;
      std::swap(move_, best_move_);
    }
  }
  if (exchanges && most <= 0) exchange(relief, most, random);
  return most > -kInfinity;
}

// Looks for two moves that gain more than `most`, of which one takes the room in a linear row that
// the other leaves.
void MoveSearch::exchange(double relief, double& most, Random& random) {
  const double limit = work() + kExchange * n_;
  for (int at = random.below(n_), count = 0; count < n_; ++count, at = at + 1 < n_ ? at + 1 : 0) {
    if (most > 0 || work() > limit) return;
    const Move& first = found_[seeds_[at]];
    if (first.gain == -kInfinity) continue;
    const auto row = penalties_.linear_row(first.flips.back(), random);
    effort_ += 4 + static_cast<double>(row.size());
    for (const Term& term : row) {
      const Move& second = found_[term.i];
      if (second.gain == -kInfinity) continue;
      const double gain = moves_.gain_of_both(first, second);
      if (gain + relief <= most || !moves_.are_apart(first, second)) continue;
      move_.flips = first.flips;
      move_.flips.insert(move_.flips.end(), second.flips.begin(), second.flips.end());
      move_.gain = gain;
      const double net = net_gain(move_);
      if (net > most) {
        most = net;
        std::swap(move_, best_move_);
      }
    }
  }
}

void MoveSearch::make(const Move& move, int step, Random& random) {
  const int free_from = step + 2 + random.below(tenure_);
  for (const int i : move.flips) {
    moves_.flip(i);
    penalties_.flipped(moves_.x(), i);
    free_from_[i] = free_from;
  }
}

// Goes back to x, if there is one, and makes a few random moves from there.
void MoveSearch::kick(const Context& context, const Spins* x, int step, Random& random) {
  if (x != nullptr) {
    for (int i = 0; i < n_; ++i) {
      if (moves_.x()[i] != (*x)[i]) moves_.flip(i);
    }
    penalties_.measure(moves_.x());
    effort_ += penalties_.links() / 2;
  }
  free_from_.assign(n_, 0);
  tenure_ = 2 + static_cast<int>(kTenure * std::sqrt(n_) * std::exp2(1.5 * random.symmetric()));
  int count = 1 + random.below(1 + static_cast<int>(kKick * std::sqrt(n_)));
  for (int tries = 0; tries < n_ && count > 0; ++tries) {
    poll(context);
    const int seed = random.below(n_);
    if (free_from_[seed] > step || !moves_.find(seed, free_from_, step, move_)) continue;
    make(move_, step, random);
    --count;
  }
}

// For a feasible point. One that ties is kept too, so that the search drifts along a plateau.
void MoveSearch::keep_if_best() {
  if (moves_.value() < best_ - 1e-12 * penalties_.unit()) return;
  best_ = std::max(best_, moves_.value());
  best_x_.resize(n_ + 1);
  for (int i = 0; i <= n_; ++i) best_x_[i] = static_cast<std::int8_t>(moves_.x()[i]);
  effort_ += n_ / 4;
}

// Returns the share of the losing moves that were made.
double MoveSearch::sweep(const Context& context, double temperature, Random& random) {
  const double margin = 1e-12 * penalties_.unit();
  const double hopeless = -10 * temperature;
  double relief = penalties_.total();
  int losing = 0;
  int made = 0;
  effort_ += 2 * n_ + 4 * penalties_.size();
  for (const int seed : seeds_) {
    poll(context);
    if (!moves_.find(seed, free_from_, std::numeric_limits<int>::max(), move_)) continue;
    const double gain = move_.gain + relief > hopeless ? net_gain(move_) : -kInfinity;
    if (gain < -margin) {
      ++losing;
      if (gain < hopeless || (1 + random.symmetric()) / 2 > std::exp(gain / temperature)) continue;
      ++made;
    }
    make(move_, 0, random);
    relief = penalties_.total();
    effort_ += penalties_.size();
    if (relief == 0 && moves_.value() > best_) keep_if_best();
  }
  penalties_.adapt();
  return made / std::max(1.0 * losing, 1.0);
}

// The temperature follows a falling share of the losing moves that are made, fast at first and then
// by 2% a sweep, so its start hardly matters.
void MoveSearch::anneal(const Context& context, double limit, Random& random) {
  const double begin = work();
  double temperature = 1e-2 * penalties_.unit();
  for (int sweeps = 0; sweeps < kSweeps && work() < limit; ++sweeps) {
    const double progress = std::max(sweeps / kSweeps, (work() - begin) / (limit - begin));
    const double wanted = kFirstShare * std::pow(kLastShare / kFirstShare, progress);
    const double excess = std::min(sweep(context, temperature, random) / wanted - 1, 2.0);
    temperature *= std::exp(-std::max(0.02, 2.0 / (4 + sweeps)) * excess);
  }
}

double MoveSearch::improve(const Context& context, std::span<const double> lean, double limit,
                           bool anneals, Random& random, Spins& x) {
  best_ = -kInfinity;
  if (!moves_.start(context, lean, random)) return best_;
  penalties_.start(moves_.x());
  effort_ += penalties_.links();
  free_from_.assign(n_, 0);
  for (int i = 1; i < n_; ++i) std::swap(seeds_[i], seeds_[random.below(i + 1)]);
  tenure_ = 2 + static_cast<int>(kTenure * std::sqrt(n_));
  if (penalties_.total() == 0) keep_if_best();
  if (anneals) anneal(context, work() + kAnnealedShare * (limit - work()), random);
  const double margin = 1e-12 * penalties_.unit();
  const std::int64_t stall = 5 + static_cast<int>(kStall * std::sqrt(n_));
  double recent = -kInfinity;  // The best since the last kick.
  std::int64_t progress = scanned_;
  for (int step = 0, kicks = 0;; ++step) {
    const double value = moves_.value();
    if (penalties_.adapt() && value > recent + margin) {
      recent = value;
      progress = scanned_;
      if (value > best_ + margin) kicks = 0;
      keep_if_best();
    }
    if (work() > limit) break;
    if (scanned_ - progress < stall * n_ && choose(context, step, best_, random)) {
      make(best_move_, step, random);
      continue;
    }
    if (++kicks > kMovePatience) break;
    kick(context, best_ > -kInfinity && random.below(kWander) > 0 ? &best_x_ : nullptr, step,
         random);
    recent = -kInfinity;
    progress = scanned_;
  }
  if (best_ > -kInfinity) x = best_x_;
  return best_;
}

}  // namespace spherebound
