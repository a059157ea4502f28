// The largest eigenvalue of Q - Diag(y) - alpha VV', which is the shift that y needs, by Lanczos.
#pragma once

#include "proof/lanczos.hpp"
#include "proof/objective.hpp"

namespace spherebound {

class TopEigenvalue {
 public:
  // The multiply-adds of one step, at the speed of a dense product.
  static double step_work(const Objective& objective, int rank);

  void start(const Objective& objective, Random& random) {
    lanczos_.start(objective.order, random);
  }

  // Runs on to this many steps. The answer is below the eigenvalue.
  double estimate(const Context& context, const Objective& objective, Multipliers multipliers,
                  int steps);

  // A number above the eigenvalue, except with a probability of 1e-9. Stops once that is at most
  // `wanted`, or cannot become so. `square` is |V'V|^2.
  double likely_above(const Context& context, const Objective& objective, Multipliers multipliers,
                      double square, Random& random, double wanted, int most_steps);

 private:
  Lanczos lanczos_;
  Vector weights_, centered_;
};

}  // namespace spherebound
