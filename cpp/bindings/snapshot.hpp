#pragma once

#include "bindings.hpp"
#include "search/snapshot.hpp"

namespace spherebound::bindings {

// Without `warm`, the nodes leave out the factor, cuts and multipliers that they inherit.
py::object to_python(const Snapshot& snapshot, bool warm);
Snapshot to_snapshot(const py::object& fields);

}  // namespace spherebound::bindings
