// The one driver of rounds, for `bound` and for every node of a search. Relaxations take turns by
// their work. The one with the best outlook gets most of it, and each other one a fixed share, so a
// wrong guess costs a factor and never the answer. The work is counted, so that a run repeats; only
// a large problem under a time limit measures it by the clock.
#pragma once

#include "cuts/relaxation.hpp"

namespace spherebound {

// How one relaxation is run.
struct Patience {
  // Its rounds end when so many in a row would each need more than `horizon` rounds at their pace
  // to reach the target, but not before `least_rounds`.
  double horizon = kInfinity;
  int slow_rounds = 1;
  int least_rounds = 0;
  int most_rounds = std::numeric_limits<int>::max();
  // It gets a look after this round, and again each time that the rounds have grown by the factor.
  int first_look = 2;
  double look_growth = 2;
  // Whether it is large, and so may be stopped: a look then also proves, attempts on the target are
  // spaced by their cost, and it keeps a full share while its proof is the best.
  bool keeps_bounds = false;
  bool is_favoured = true;  // Whether it gets a full share until its pace is known.
  double optimism = 0;      // How far a proof is expected above the estimate.
};

class Rounds {
 public:
  struct Aim {
    std::function<double()> target;  // A bound that is at most this ends the work.
    // Gets each relaxation's bound after its turn. True if the work is done.
    std::function<bool(const UpperBound&)> report;
    const Deadline* clock = nullptr;  // A last proof is made in time for its limit.
    // With no branching to follow, the rounds go on for as long as they add to their gain over this
    // bound, whatever the horizon.
    std::optional<double> patient_from = {};
  };

  // The task and the relaxations must outlive it.
  Rounds(const Task& task, Aim aim) : task_(task), aim_(std::move(aim)) {}

  // `look` is for the search for points.
  void add(Relaxation& relaxation, Patience patience, std::function<void()> look = {});
  void drop(const Relaxation& relaxation);
  // If `wins` holds once its rounds have ended, those of all others end too.
  void after_end(const Relaxation& relaxation, std::function<bool()> wins);
  bool has_ended(const Relaxation& relaxation) const;

  // Runs all until the rounds of this one have ended, or `leaves` says so after one of them. Its
  // last proof is left to the caller. True if the work is done.
  bool run_until(const Relaxation& awaited, const std::function<bool()>& leaves = {});

 private:
  struct Entry {
    Relaxation* relaxation;
    Patience patience;
    std::function<void()> look;
    double next_look;
    double work = 0;
    double seconds = 0;
    double proven_at = 0;  // The work at its last proof, and at its last attempt on the target.
    double attempted_at = 0;
    double excess = 0;  // How far that proof was above the estimate.
    int slow_rounds = 0;
    int failures = 0;
    bool has_last_proof = false;
    bool has_ended = false;
    std::function<bool()> wins = {};
  };

  Entry& choose();
  double rival_of(const Entry& entry) const;
  bool take_turn(Entry& entry);
  bool look(Entry& entry);
  bool review(Entry& entry);
  bool prove(Entry& entry);
  void end(Entry& entry, const char* reason);

  const Task& task_;
  Aim aim_;
  std::vector<Entry> entries_;
};

}  // namespace spherebound
