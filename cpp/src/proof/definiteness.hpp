// Tests whether S = Diag(y) - Q + alpha VV' is positive definite, by a factorisation in float64.
#pragma once

#include "linalg/rounding.hpp"
#include "proof/objective.hpp"
#include "proof/sparse_cholesky.hpp"

namespace spherebound {

// Below this order a dense factorisation takes less time than a fill-reducing ordering.
inline constexpr int kLeastSparseOrder = 250;

class Definiteness {
 public:
  // Plans once for each matrix. False if neither a dense nor a sparse factorisation fits the memory
  // limit.
  bool plan(const Context& context, const Objective& objective);

  // About the multiply-adds of that.
  static double planning_work(const Objective& objective);

  // The multiply-adds of one test, for the last plan and a V of this rank.
  double work(const Objective& objective, int rank) const;

  // For the rounding of a sparse test at alpha > 0. It gives way to a dense one, if that fits,
  // rather than add more than `margin` a second time. It may count alpha as smaller by a share,
  // which makes that less.
  struct Spare {
    double margin;
    double share;
  };

  // False too if no factorisation fits, or if the time is over.
  bool holds(const Context& context, const Objective& objective, Multipliers multipliers,
             Spare spare = {kInfinity, 0});

  // Of the last test, as in SparseCholesky.
  bool is_sparse() const { return was_sparse_; }
  int longest_sum() const { return was_sparse_ ? sparse_.longest_sum() : dense_.rows(); }
  double added_margin() const { return was_sparse_ ? sparse_.added_margin() : 0; }

 private:
  // With `is_late` there was no time to plan, and the work counts as endless.
  struct Plan {
    bool has_dense = false;
    bool has_sparse = false;
    bool is_late = false;
    int large_margins = 0;  // Of the sparse tests so far.
  };

  Plan choose(const Context& context, const Objective& objective);
  bool prefers_sparse(const Objective& objective, int rank) const;
  bool holds_dense(const Context& context, const Objective& objective, Multipliers multipliers);

  std::uint64_t serial_ = 0;  // Of the matrix that the plan is for.
  Plan plan_;
  bool was_sparse_ = false;
  SparseCholesky sparse_;
  Matrix<double> dense_;
  Matrix<double> transposed_;
};

}  // namespace spherebound
