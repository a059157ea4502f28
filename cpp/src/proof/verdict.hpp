// Whether a point and a bound close the gap, judged on the model itself in exact arithmetic.
#pragma once

#include <optional>

#include "linalg/rounding.hpp"
#include "proof/lattice.hpp"

namespace spherebound {

// What a search has shown. All numbers are in the model's units, negated for a minimisation.
struct Findings {
  std::span<const double> x;
  double bound;
  double lead = kInfinity;  // No point is better than x by more than this.
  // If a search in exact arithmetic has ended: no point is better by more, nor by a lattice step.
  std::optional<double> slack = {};
};

struct Verdict {
  double bound;
  bool is_optimal;  // To within the gap that was asked for.
  bool is_closed;   // All that parts the bound from the value is rounding.
};

// The lattice is that of the model. Needs FloatMode::kKeep.
Verdict judge(const Model& model, const Lattice& lattice, const Findings& findings, double gap,
              double absolute_gap);

}  // namespace spherebound
