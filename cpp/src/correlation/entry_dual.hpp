// Solves an EntryProblem whose weights are all positive by Newton's method on its dual. Rows are
// scaled so that each weight r is at least 1, and many are near it. With T the scaled target, what
// is left is the paper's projection with a soft constraint for each entry: minimise
//
//     |(T + U)_+|^2 / 2 - <T, U> + sum U_ij^2 / (2 (r_ij - 1)),
//
// where the last term is 0 for a fixed entry. It needs no outer rounds, so it is several times as
// fast as EntrySolver, but it gives up on weights that no scaling evens out.
#pragma once

#include "correlation/entry_newton.hpp"
#include "task/budget.hpp"

namespace spherebound {

class EntryDual {
 public:
  static double memory(int order) { return 24 * 8.0 * order * order; }

  // Whether all free entries have a weight that float64 can hold beside the largest.
  static bool suits(const EntryProblem& problem);

  // As EntrySolver::solve, but it never says that there is no answer.
  Status solve(const Context& context, Budget& budget, const EntryProblem& problem, double tol,
               Matrix<double>& result);

 private:
  void scale_rows();
  void set_up();
  void find_blocks();
  bool evaluate(const Context& context, bool roughly);
  bool search_line(const Context& context, bool roughly);
  double keep_if_better(const Context& context, bool copies_fixed, Matrix<double>& result);

  const EntryProblem* problem_ = nullptr;
  Vector scales_, ones_;
  Matrix<double> free_, base_, units_;
  std::vector<std::vector<int>> blocks_;
  Matrix<double> multipliers_, direction_;

  // At the multipliers.
  Matrix<double> vectors_, part_, gradient_, factor_, transposed_;
  Vector values_;
  double residual_ = 0;  // The largest entry of the gradient, in the units of X.
  bool is_rough_ = false;

  double lower_ = 0;
  Eigensolver eigensolver_;
  EntryNewton newton_;
};

}  // namespace spherebound
