// The bound of a linear relaxation. Any multipliers leave a reduced matrix C, and the sum of its
// |C_ij| bounds what is left. A point with x_i x_j against the sign of C_ij lies 4 |C_ij| lower.
#pragma once

#include "proof/upper_bound.hpp"

namespace spherebound {

class LinearBound {
 public:
  // Offers `upper` the bound of z. The constraints must not change while this is in use.
  void prove(const Objective& objective, const Constraints& constraints, std::span<const double> z,
             UpperBound& upper);
  double value() const { return value_; }

  // Every feasible point has x_i x_j = the sign of each term, or a value of at most `excluded`.
  struct Decided {
    std::vector<Term> pairs;
    double excluded = -kInfinity;
  };
  // Those for which that is at most `level`.
  Decided decide(double level) const;

 private:
  Dualized dualized_;
  double value_ = kInfinity;
};

}  // namespace spherebound
