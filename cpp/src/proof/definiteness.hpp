// Tests whether S = Diag(y) - Q + alpha VV' is positive definite, by Cholesky in float64.
#pragma once

#include "proof/objective.hpp"
#include "proof/sparse_cholesky.hpp"

namespace spherebound {

// Below this order a dense factorisation takes less time than a fill-reducing ordering.
inline constexpr int kLeastSparseOrder = 250;

class Definiteness {
 public:
  // Chooses a dense or a sparse factorisation, once for each objective. False if neither fits the
  // memory limit.
  bool plan(const Context& context, const Objective& objective);

  // About the multiply-adds of that.
  static double planning_work(const Objective& objective);

  // The multiply-adds of one test, for the last plan and a V of this rank.
  double work(const Objective& objective, int rank) const;

  // False too if no factorisation fits, or if the time is over.
  bool holds(const Context& context, const Objective& objective, Multipliers multipliers);

  bool is_sparse() const { return plan_ == Plan::kSparse; }

  // The most terms in an inner product of the last test.
  int longest_sum() const { return plan_ == Plan::kSparse ? sparse_.longest_sum() : dense_.rows(); }

 private:
  // With kLate there was no time to plan, and the work counts as endless.
  enum class Plan { kNone, kDense, kSparse, kLate };

  Plan choose(const Context& context, const Objective& objective);

  std::uint64_t serial_ = 0;  // Of the objective that the plan is for.
  Plan plan_ = Plan::kNone;
  SparseCholesky sparse_;
  Matrix<double> dense_;
  Matrix<double> transposed_;
};

}  // namespace spherebound
