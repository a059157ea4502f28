// Chooses the shifts of y that are worth a proof, and keeps time for the last one. Nothing here has
// to be trusted: UpperBound tests whatever it is offered.
#pragma once

#include "task/task.hpp"

namespace spherebound {

// Multipliers that may need a shift, y + t e, to prove anything.
struct Candidate : Multipliers {
  double square;  // About |V'V|^2. It only guides the choice of the shift.
};

class Prover {
 public:
  // The shift that brings the candidate's bound up to `target`. It is negative if none does.
  static double room(const Objective& objective, const Candidate& candidate, double target);

  // Under a time limit, keeps time at its end for `prove_best` with a V of this rank, and for
  // `work` multiply-adds before it.
  void reserve_time(const Task& task, int rank, double work);

  // The multiply-adds of a factorisation at alpha = 0, or infinity if none fits the memory limit.
  double work(const Task& task) {
    return test_.plan(task.context, task.objective) ? test_.work(task.objective, 0) : kInfinity;
  }

  // Tries one shift, and on success offers the bound to the bracket.
  bool prove(Task& task, const Candidate& candidate, double shift);

  // Offers the bracket about the best bound that the candidate can give in the time that is left,
  // the reserve included. It cannot fail. A positive `guess` is a shift that is likely to be nearly
  // enough.
  void prove_best(Task& task, const Candidate& candidate, double guess = 0);

 private:
  void search_shift(Task& task, const Candidate& candidate, double guess);

  Definiteness test_;
  TopEigenvalue top_;
};

}  // namespace spherebound
