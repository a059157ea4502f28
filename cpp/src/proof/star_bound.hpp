// The bound of a linear relaxation in 0/1 variables: any multipliers, and then the termwise bound
// of what they leave. It needs no factorisation, and holds with some variables fixed.
#pragma once

#include "model/spins.hpp"
#include "proof/dualized.hpp"
#include "proof/termwise.hpp"

namespace spherebound {

class StarBound {
 public:
  // As in Dualized. `fixed` has 1 or -1 for a variable that is fixed beside the last spin, or else
  // 0.
  void form(const Context& context, const Objective& objective, const Constraints& constraints,
            std::span<const double> z, const Spins& fixed, bool with_objective = true);

  // On the feasible points that agree with `fixed`.
  double value() const { return value_; }
  const Dualized& dualized() const { return dualized_; }

  // A free variable against the sign of its weight costs twice that weight.
  const Vector& weights() const { return star_.weights; }

  // Each of those points has these literals true, or a value of at most `excluded`.
  struct Decided {
    std::vector<int> literals;
    double excluded = -kInfinity;
  };
  // Those for which that is at most `level`.
  Decided decide(double level) const;

 private:
  Dualized dualized_;
  Star star_;
  Spins fixed_;
  double value_ = kInfinity;
};

}  // namespace spherebound
