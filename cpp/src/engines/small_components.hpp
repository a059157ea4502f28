// At alpha > 0, X is 0 between the components of a graph, so each small one needs columns of its
// own, and the rank grows with their number. But alpha hardly changes a small component. So those
// are solved at alpha = 0, and the rest of the graph on its own.
#pragma once

#include "task/task.hpp"

namespace spherebound {

// Fills the task's bracket from those of the two parts, which `solve` has to fill. It does nothing
// if the task has no small components, or if their X would need too many columns.
void solve_small_components_apart(Task& task, const std::function<void(Task&)>& solve);

}  // namespace spherebound
