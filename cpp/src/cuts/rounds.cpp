#include "cuts/rounds.hpp"

#include <utility>

#include "task/statistics.hpp"

namespace spherebound {
namespace {

// The work of a relaxation that trails, over that of the leader.
constexpr double kTrailingShare = 0.125;
// What a multiply-add takes until it is measured.
constexpr double kSecondsPerWork = 5e-11;
// Patient rounds end when doubling their gain would take this many more. A gain counts as at least
// this share of the bound.
constexpr double kPatientHorizon = 1500;
constexpr double kLeastGain = 1e-3;
constexpr int kMostFailedProofs = 4;
// The multipliers of a long root settle, so each round forgets some of how far a proof fell short.
constexpr double kOptimismFading = 0.85;
// An attempt that fails sets the rounds back, so the next waits for this share of the work so far.
constexpr double kPauseShare = 0.2;
// Beside so many rounds, an attempt to close in on the target costs little.
constexpr int kCheapAttemptRounds = 64;
// The last proof begins when this share of the time so far is left.
constexpr double kClosingShare = 0.12;

}  // namespace

void Rounds::add(Relaxation& relaxation, Patience patience, std::function<void()> look) {
  entries_.push_back({&relaxation, patience, std::move(look), 1.0 * patience.first_look});
}

void Rounds::drop(const Relaxation& relaxation) {
  for (Entry& entry : entries_) entry.has_ended |= entry.relaxation == &relaxation;
}

void Rounds::after_end(const Relaxation& relaxation, std::function<bool()> wins) {
  std::ranges::find(entries_, &relaxation, &Entry::relaxation)->wins = std::move(wins);
}

bool Rounds::has_ended(const Relaxation& relaxation) const {
  return std::ranges::all_of(entries_, [&](const Entry& entry) {
    return entry.relaxation != &relaxation || entry.has_ended;
  });
}

void Rounds::end(Entry& entry, const char* reason) {
  entry.has_ended = true;
  task_.context.note("%s: the rounds end, since %s", entry.relaxation->name(), reason);
  if (!entry.wins || !entry.wins()) return;
  for (Entry& other : entries_) other.has_ended = true;
}

// The best bound that the others have proven.
double Rounds::rival_of(const Entry& entry) const {
  double best = kInfinity;
  for (const Entry& other : entries_) {
    if (&other != &entry) best = std::min(best, other.relaxation->bound());
  }
  return best;
}

// The leader is the one that would end lowest if it got as much work again as all have had.
Rounds::Entry& Rounds::choose() {
  double total = 0;
  for (const Entry& entry : entries_) total += entry.work;
  const bool is_timed = aim_.clock != nullptr && task_.objective.order >= kLeastSparseOrder;
  const Entry* leader = nullptr;
  double lowest = kInfinity;
  for (const Entry& entry : entries_) {
    if (entry.has_ended || entry.relaxation->rounds() == 0) continue;
    const double growth = 1 + total / std::max(entry.work, 1.0);
    const double outlook = entry.relaxation->outlook(growth) + entry.excess;
    if (outlook < lowest) std::tie(leader, lowest) = std::pair(&entry, outlook);
  }
  const auto claim = [&](const Entry& entry) {
    const Relaxation& relaxation = *entry.relaxation;
    const bool is_unknown = relaxation.rounds() < entry.patience.least_rounds ||
                            relaxation.pace().rounds_to_gain(1) == 0;
    const bool holds = entry.patience.keeps_bounds && relaxation.rounds() > 0 &&
                       relaxation.bound() <= rival_of(entry);
    const bool leads = &entry == leader || holds || (is_unknown && entry.patience.is_favoured);
    const double rate = is_timed && entry.work > 0 ? entry.seconds / entry.work : kSecondsPerWork;
    return std::pair(entry.has_ended,
                     rate * (entry.work + relaxation.round_work()) / (leads ? 1 : kTrailingShare));
  };
  return *std::ranges::min_element(entries_, {}, claim);
}

bool Rounds::prove(Entry& entry) {
  Relaxation& relaxation = *entry.relaxation;
  const double estimate = relaxation.estimate();
  if (!(estimate < std::min(rival_of(entry), relaxation.bound()))) return false;
  relaxation.prove();
  entry.proven_at = entry.work += relaxation.proof_work();
  entry.excess = std::max(relaxation.bound() - estimate, 0.0);
  return aim_.report(relaxation.proven());
}

bool Rounds::look(Entry& entry) {
  Relaxation& relaxation = *entry.relaxation;
  const int rounds = relaxation.rounds();
  entry.next_look = std::max(entry.patience.look_growth * rounds, rounds + 1.0);
  if (entry.look) entry.look();
  if (rounds >= kCheapAttemptRounds && relaxation.estimate() < aim_.target())
    relaxation.close_in(aim_.target());
  return aim_.report(relaxation.proven()) ||
         (entry.patience.keeps_bounds && entry.work - entry.proven_at >= relaxation.proof_work() &&
          prove(entry));
}

// Closes in on the target if it is in reach, and ends the rounds if they tail off.
bool Rounds::review(Entry& entry) {
  Relaxation& relaxation = *entry.relaxation;
  Patience& patience = entry.patience;
  const Pace& pace = relaxation.pace();
  const double target = aim_.target();
  const double estimate = relaxation.estimate();
  if (patience.keeps_bounds) patience.optimism *= kOptimismFading;
  double distance = pace.last() + patience.optimism - target;
  if (aim_.patient_from) {
    distance = std::min(distance, std::max(*aim_.patient_from - pace.last(),
                                           kLeastGain * task_.goal.scale(pace.last())));
  }
  const double horizon =
      aim_.patient_from ? std::max(kPatientHorizon, patience.horizon) : patience.horizon;
  const bool is_slow =
      pace.rounds() >= patience.least_rounds && pace.rounds_to_gain(distance) > horizon;
  entry.slow_rounds = is_slow ? entry.slow_rounds + 1 : 0;
  const bool tails_off = entry.slow_rounds >= patience.slow_rounds;
  if (estimate + (tails_off ? 0 : patience.optimism) < target) {
    const double pause = std::max(relaxation.proof_work(), kPauseShare * entry.attempted_at);
    if (patience.keeps_bounds && entry.work - entry.attempted_at < pause) return false;
    entry.attempted_at = entry.work;
    relaxation.close_in(target);
    if (aim_.report(relaxation.proven())) return true;
    patience.optimism = 1.2 * (std::max(relaxation.estimate(), target) - estimate);
    entry.slow_rounds = 0;
    entry.failures += tails_off || !patience.keeps_bounds;
    if (entry.failures >= kMostFailedProofs) end(entry, "their proofs fall short");
  } else if (tails_off) {
    end(entry, "they gain too little");
  }
  if (!entry.has_ended && pace.rounds() >= patience.most_rounds) end(entry, "there were many");
  return false;
}

bool Rounds::take_turn(Entry& entry) {
  Relaxation& relaxation = *entry.relaxation;
  const Deadline* const clock = aim_.clock;
  entry.work += relaxation.round_work();
  const bool going = relaxation.round();
  if (aim_.report(relaxation.proven())) return true;
  if (clock != nullptr) {
    const double round_seconds = entry.seconds / std::max(relaxation.rounds() - 1, 1);
    const bool is_closing = clock->left() < kClosingShare * clock->seconds() + round_seconds;
    if (going && is_closing && !std::exchange(entry.has_last_proof, true) && prove(entry))
      return true;
  }
  if (task_.budget.stop()) return false;
  if (relaxation.rounds() >= entry.next_look && look(entry)) return true;
  if (going) return review(entry);
  end(entry, "they can go no further");
  return false;
}

bool Rounds::run_until(const Relaxation& awaited, const std::function<bool()>& leaves) {
  while (!has_ended(awaited)) {
    Entry& entry = choose();
    Relaxation& relaxation = *entry.relaxation;
    const Tally tally("bound", relaxation.name());
    if (task_.budget.stop()) {
      end(entry, "a limit is reached");
    } else if (relaxation.rounds() >= std::max(entry.patience.least_rounds, 1) &&
               !relaxation.can_reach(rival_of(entry))) {
      end(entry, "another relaxation does better");
    } else {
      const double began = aim_.clock != nullptr ? aim_.clock->seconds() : 0;
      if (take_turn(entry)) return true;
      if (aim_.clock != nullptr) entry.seconds += aim_.clock->seconds() - began;
    }
    if (&relaxation == &awaited) {
      if (leaves && leaves()) break;
    } else if (entry.has_ended && relaxation.rounds() > 0 && prove(entry)) {
      return true;
    }
  }
  return false;
}

}  // namespace spherebound
