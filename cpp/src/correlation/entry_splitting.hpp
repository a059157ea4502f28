// Solves an EntryProblem with unknown entries, whose other weights are about equal, by
// Douglas-Rachford splitting with Anderson's acceleration. Most steps take the projection to first
// order, and cost a quarter of a decomposition.
#pragma once

#include "correlation/entry_problem.hpp"
#include "projection/cone.hpp"
#include "task/budget.hpp"

namespace spherebound {

class EntrySplitting {
 public:
  static double memory(int order) { return 28 * 8.0 * order * order; }

  // Whether no entry is fixed, and the positive weights are near each other.
  static bool suits(const EntryProblem& problem);

  // As EntrySolver::solve. It stalls as soon as its progress is slow.
  Status solve(const Context& context, Budget& budget, const EntryProblem& problem, double tol,
               Matrix<double>& result);

 private:
  static constexpr int kMemory = 3;

  double step();
  void raise_lower_bound();
  double keep_if_better(Matrix<double>& result);

  const EntryProblem* problem_ = nullptr;
  double step_weight_ = 0;
  Cone<float> single_;
  Cone<double> double_;
  Matrix<double> iterate_, part_, scratch_;
  double lower_ = 0;

  // The last move and the iterate that it led to, and how each differed from the one before.
  int steps_ = 0;
  Matrix<double> move_, next_;
  Matrix<float> move_changes_[kMemory], next_changes_[kMemory];
  Eigen::Matrix<double, kMemory, kMemory> gram_;
};

}  // namespace spherebound
