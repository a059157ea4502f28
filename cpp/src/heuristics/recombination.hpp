// Cluster moves that take the best of several points. The edges on which they all agree are
// contracted, and elimination solves what it can of the small problem that is left. On a lattice
// that joins the best region of each.
#pragma once

#include <functional>

#include "heuristics/annealer.hpp"

namespace spherebound {

// Improves x by each of the others, and then by ever larger groups. `report` gets each better x.
void recombine(const Context& context, const SpinGraph& graph, Spins x,
               std::span<const Spins> others, const std::function<void(const Spins&)>& report);

}  // namespace spherebound
