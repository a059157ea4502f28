// The method of multipliers over a factor of low rank: ascend the augmented Lagrangian for a while,
// replace z by u, and adapt the penalty, the rank and the precision.
#pragma once

#include "constrained/augmented.hpp"
#include "linalg/eigensolver.hpp"

namespace spherebound {

// Where the penalty starts, and between which values it adapts.
struct PenaltyRange {
  double first = 0;
  double least = 0;
  double most = kInfinity;
};

class MultiplierMethod {
 public:
  // The iterate. Set both before `begin`; each round keeps z current.
  Matrix<double> factor;
  Vector z;
  // Constraints after those of the task, as OddSums takes them.
  std::span<const WeightedCut> sums;

  // Call it before the first round. Only this class changes the penalty after that.
  void start_penalty(PenaltyRange range) {
    range_ = range;
    penalty_ = range.first;
  }
  double penalty() const { return penalty_; }

  // Also call it after changing the iterate or the constraints.
  void begin(const Task& task, bool precise = false);

  // At most `most_steps` steps for one z. False if the budget has run out.
  bool round(Task& task, int most_steps);

  // A round of all these steps at a smaller penalty, which leaves the method's own as it is. X ends
  // less feasible, but z far better for a proof.
  bool polish(Task& task, int steps, double penalty);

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
  // These adapt the penalty that they are given.
  bool run(Task& task, int least_steps, int most_steps, double& penalty);
  template <class T>
  bool ascend(Task& task, Augmented<T>& augmented, int least_steps, int most_steps,
              double& penalty);

  Augmented<float> single_;
  Augmented<double> double_;
  PenaltyRange range_;
  double penalty_ = 0;
  bool precise_ = false;
  int failures_ = 0;
  AugmentedReport report_;
  Matrix<double> gram_, scratch_, rotation_;
  Eigensolver eigensolver_;
  Vector eigenvalues_;
};

}  // namespace spherebound
