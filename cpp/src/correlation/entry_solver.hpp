// Solves an EntryProblem by an augmented Lagrangian with semismooth Newton steps (Qi and Sun,
// 2011). With Z the multiplier of the cone and D the scales of the penalty, each round minimises
//
//     f(X) + |N|^2 / 2,   where N = (D^-1 Z D^-1 - D X D)_+,
//
// over the free entries, and then takes D N D for Z.
#pragma once

#include "correlation/entry_newton.hpp"
#include "correlation/entry_penalty.hpp"
#include "linalg/eigensolver.hpp"
#include "task/budget.hpp"

namespace spherebound {

class EntrySolver {
 public:
  static double memory(int order) { return 31 * 8.0 * order * order; }

  // `result` holds a correlation matrix, which is replaced by better ones. It has converged if the
  // fixed entries are kept to `tol`, and a duality gap shows that its distance exceeds the least by
  // at most `tol` times the sum of that distance and the least positive weight.
  Status solve(const Context& context, Budget& budget, const EntryProblem& problem, double tol,
               Matrix<double>& result);

 private:
  // The sizes of the two residuals, in the units of X, beyond what rounding explains.
  struct Residuals {
    double gradient = 0;
    double cone = 0;
  };

  void start();
  bool evaluate(const Context& context);
  void form_factor(int first, int count);
  void measure_residuals(double rounding);
  bool search_line(const Context& context);
  std::optional<int> minimize(const Context& context, Budget& budget);
  void form_candidate(const Context& context);
  double error(const Matrix<double>& x) const { return problem_->error(x, lower_); }
  void adapt_penalty(int steps, int idle);
  void set_margin(double tol);
  Status iterate(const Context& context, Budget& budget, double tol, Matrix<double>& result);

  const EntryProblem* problem_ = nullptr;
  Matrix<double> x_, z_;
  EntryPenalty penalty_;
  double margin_ = 0;  // The eigenvalues aim this far above 0, so that X itself ends in the cone.
  double margin_share_ = 1;
  double lower_ = 0;  // The best bound on f
  double last_cone_ = 0;
  Matrix<double> weights_;  // G, with no positive entry below the rounding of Z
  Matrix<double> units_;    // They turn the gradient into a change of X.

  // At x_.
  Matrix<double> vectors_, next_z_, gradient_;
  Vector values_;
  double value_ = 0;
  double noise_ = 0;  // What rounding may have done to value_.
  Residuals norms_, largest_;
  Vector row_cones_;
  double light_error_ = 0;  // The largest entry of the gradient, divided by its weight alone

  Eigensolver eigensolver_;
  EntryNewton newton_;
  bool single_ = true;
  Matrix<double> direction_, start_, candidate_, factor_, transposed_;
};

}  // namespace spherebound
