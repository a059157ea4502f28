// The paper's method (Section 3): quasi-Newton steps on the dual of the projection.
#pragma once

#include "linalg/lbfgs.hpp"
#include "projection/projection.hpp"

namespace spherebound {

class DualLoop {
 public:
  // Call when the projection's point has changed.
  void restart(const Projection& projection);

  // False if no step helps.
  bool step(const Context& context, Projection& projection);

 private:
  // Pairs cost little beside an eigendecomposition, so many are kept.
  Lbfgs<double, 20> memory_;
  Vector direction_, previous_, previous_gradient_, metric_, free_;
};

}  // namespace spherebound
