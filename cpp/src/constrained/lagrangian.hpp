// Bounds under constraints. For any admissible multipliers z, v(alpha) is at most the unconstrained
// v(alpha) of Q + sum z_k Q_k, plus sum z_k constant_k.
#pragma once

#include <optional>

#include "lowrank/low_rank.hpp"

namespace spherebound {

class Lagrangian {
 public:
  // The unconstrained task for z. What is proven of it counts once `collect` has run.
  Task& dualize(Task& task, std::span<const double> z) { return dualize(task, z, true); }
  void collect(Task& task);

  // What the bound of the last dualized task is short of a bound on the constrained one.
  double constant() const { return dualized_.constant(); }

  // Proves a bound for z, finding the best y by sweeps from `start`. Stops at once if the bound
  // passes `target`, or if it cannot and no weaker one is wanted. Otherwise it is good to
  // `accuracy`.
  struct Request {
    double target = -kInfinity;
    double accuracy = 0;
    bool wants_weaker = true;
  };
  void prove(Task& task, std::span<const double> z, const Matrix<double>& start, Request request);

  // Under a time limit, keeps time at its end for `prove` from a start of this rank.
  void reserve_time(Task& task, int rank);

  // The X that the last `prove` found. It has no columns if there is none.
  const Matrix<double>& maximizer() const { return bracket_.factor; }

  // Tries to prove that sum z_k g_k(X) is negative at every X, and so that no X is feasible.
  bool prove_infeasible(Task& task, std::span<const double> z, const Matrix<double>& start);

 private:
  Task& dualize(Task& task, std::span<const double> z, bool with_objective);
  void sweep(Task& dualized, const Matrix<double>& start);

  Dualized dualized_;
  const Constraints none_{};
  std::optional<Task> task_;
  Bracket bracket_;
  Spectrum spectrum_;
  LowRankEngine low_rank_;
};

}  // namespace spherebound
