// Good Boolean points: hyperplane rounding, then tabu search over single flips. Constraints enter
// as a penalty that rises while the point is infeasible, so a flip out and a flip back in make a
// swap, and an infeasible start is repaired.
#pragma once

#include "linalg/random.hpp"
#include "model/constraints.hpp"
#include "model/spins.hpp"

namespace spherebound {

// The signs of the factor's rows along a random direction.
void round_factor(const Matrix<double>& factor, Random& random, Spins& x);

class LocalSearch {
 public:
  // q is dense. Both must outlive the searches.
  void prepare(const Symmetric& q, const Constraints& constraints);

  // The time of one flip, in multiply-adds.
  double flip_work() const { return 4.0 * q_->order + static_cast<double>(links_.size()) * 4; }

  // Makes this many flips, and leaves the best feasible point in x. Returns about x'Qx, or minus
  // infinity if there was none.
  double improve(const Context& context, Spins& x, int flips, Random& random);

 private:
  // A term of a constraint, seen from one of its variables.
  struct Link {
    int constraint;
    int other;
    double value;
  };

  double miss(int k, double value) const;
  double penalty_change(int i) const;
  void flip(int i);

  const Symmetric* q_ = nullptr;
  const Constraints* constraints_ = nullptr;
  std::vector<int> starts_;
  std::vector<Link> links_;  // By variable, then by constraint.
  double unit_ = 0;          // A typical gain.

  Vector x_, field_, values_, weights_;
  std::vector<int> free_from_;
};

}  // namespace spherebound
