// Good Boolean points: hyperplane rounding, then tabu search over single flips. Constraints enter
// as a penalty that rises while the point is infeasible, so a flip out and a flip back in make a
// swap, and an infeasible start is repaired.
#pragma once

#include "heuristics/penalties.hpp"
#include "linalg/random.hpp"
#include "model/spins.hpp"

namespace spherebound {

// The signs of the factor's rows along a random direction.
void round_factor(const Matrix<double>& factor, Random& random, Spins& x);

class LocalSearch {
 public:
  // Both must outlive the searches.
  void prepare(const Symmetric& q, const Constraints& constraints);

  // The time of one flip, in multiply-adds.
  double flip_work() const { return 4.0 * q_->order + penalties_.links() * 4; }

  // Makes this many flips, and leaves the best feasible point in x. Returns about x'Qx, or minus
  // infinity if there was none. For a sparse q it anneals instead, for some passes.
  double improve(const Context& context, Spins& x, int flips, Random& random);

  // That annealing, step by step. A pass offers each spin a flip, at a progress from 0 to 1.
  void start(const Spins& x);
  void pass(const Context& context, double progress, Random& random);
  const Spins& best() const { return best_; }  // Empty until a point has been feasible.

 private:
  void flip(int i);
  int choose_flip(int step, double record, Random& random);
  void keep_if_best(double value);

  const Symmetric* q_ = nullptr;
  Penalties penalties_;
  Vector x_, field_, gains_;
  Spins best_;
  double best_value_ = 0;
  Vector free_from_;  // The step from which a spin may flip again.
};

}  // namespace spherebound
