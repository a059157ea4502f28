// Coefficients that are multiples of one unit, such as integers or cents, leave a gap between one
// value of the objective and the next.
#pragma once

#include "model/lifted.hpp"

namespace spherebound {

// Two values differ by a multiple of `step`, give or take `slack`. With no such step it is 0.
struct Lattice {
  double step = 0;
  double slack = 0;
  bool exact = false;    // Whether the coefficients themselves are multiples, with no residual.
  double clearance = 0;  // How far a bound has to stay below a value to exclude it.
};

// Of two values on the lattice, the better one is better by at least this.
inline double least_gain(const Lattice& lattice) {
  return std::max(lattice.step * (1 - 1e-9) - lattice.slack, 0.0);
}

// Of the model's objective, in its own units. The slack is below the step. Needs FloatMode::kKeep.
Lattice find_lattice(const Context& context, const Model& model);

// Of x'Qx, where q is a part of `lifted.q`, and `whole` is the lattice of its model.
Lattice find_lattice(const Context& context, const Symmetric& q, const Lifted& lifted,
                     const Lattice& whole);

}  // namespace spherebound
