// Form (2) of the paper: maximise x'Qx + offset over x in {-1, 1}^N.
#pragma once

#include <vector>

#include "model/constraints.hpp"

namespace spherebound {

struct Lifted {
  Symmetric q;        // The off-diagonal part of Q, divided by 2^exponent: its entries are below 1.
  int exponent = 0;   // A power of two scales without rounding.
  double sign = 1;    // -1 if the model minimises, and was negated.
  double offset = 0;  // The constant and the trace of Q, not scaled.
  double error = 0;   // Bounds what rounding has done to the objective at any X, not scaled.

  Constraints constraints;
  // Each constraint was multiplied by sign / 2^exponent.
  struct Scale {
    int exponent;
    double sign;
  };
  std::vector<Scale> scales;

  // Converts the multiplier of constraint k, for an objective that is divided by 2^exponent.
  double scaled_multiplier(std::size_t k, double z, int objective_exponent) const {
    return std::ldexp(scales[k].sign * z, scales[k].exponent - objective_exponent);
  }
  double unscaled_multiplier(std::size_t k, double z, int objective_exponent) const {
    return std::ldexp(scales[k].sign * z, objective_exponent - scales[k].exponent);
  }

  // Scratch of `lift`, kept so that a second call allocates nothing.
  std::vector<Term> pairs;
};

// Whether Lifted::q is sure to be free of rounding, whatever has become of the offset.
bool lifts_exactly(const Model& model);

// Checks the model, and throws std::invalid_argument with the cause.
void lift(const Model& model, Lifted& lifted);

}  // namespace spherebound
