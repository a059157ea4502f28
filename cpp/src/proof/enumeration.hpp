// Looks at every point of a small problem.
#pragma once

#include "model/circuit.hpp"
#include "model/constraints.hpp"

namespace spherebound {

// Who wants the points of an enumeration.
struct Collector {
  std::function<double()> level;  // A point whose value is at most this need not be offered.
  std::function<void(const Spins&)> offer;
};

// Visits the points in Gray's order. A point's value is x'Qx + offset, give or take the error, and
// q is dense. Returns a bound, at most the level, on the feasible points that it did not offer.
double enumerate(const Context& context, const Symmetric& q, const Constraints& constraints,
                 double offset, double error, const Collector& collector);

// The same for the points of a circuit's inputs, of which there are at most 62. q is its matrix.
double enumerate(const Context& context, const Circuit& circuit, const Symmetric& q,
                 const Constraints& constraints, const Collector& collector);

}  // namespace spherebound
