// The method of multipliers over a factor of low rank: ascend the augmented Lagrangian for a while,
// replace z by u, and adapt the penalty, the rank and the precision.
#pragma once

#include "constrained/augmented.hpp"
#include "linalg/eigensolver.hpp"

namespace spherebound {

class MultiplierMethod {
 public:
  // The iterate. Set all three before `begin`; `round` keeps z and the penalty current.
  Matrix<double> factor;
  Vector z;
  double penalty = 0;

  // Also call it after changing the iterate or the constraints.
  void begin(const Task& task, bool precise = false);

  // At most `most_steps` steps for one z. False if the budget has run out.
  bool round(Task& task, int most_steps, int least_steps = 3);

  // Of the end of the last round, whose u is now z.
  const AugmentedReport& report() const { return report_; }

  // Whether rounding or a flat spot has stopped the ascent, even in float64.
  bool stuck() const { return failures_ >= 3; }

  // Brings `factor` up to date.
  void fetch_factor();

  // Turns the factor so that V'V is diagonal. The penalty stiffens a column by its weight, so each
  // then gets a step length of its own. It costs the quasi-Newton memory.
  void align(const Context& context);

  // Widens the factor if its weakest direction has this share of the mean weight.
  bool widen_if_saturated(Task& task, double share, int most_rank);

 private:
  template <class T>
  bool round(Task& task, Augmented<T>& augmented, int most_steps, int least_steps);

  Augmented<float> single_;
  Augmented<double> double_;
  bool precise_ = false;
  int failures_ = 0;
  AugmentedReport report_;
  Matrix<double> gram_, scratch_, rotation_;
  Eigensolver eigensolver_;
  Vector eigenvalues_;
};

}  // namespace spherebound
