#pragma once

#include "bindings.hpp"
#include "search/tree/snapshot.hpp"

namespace spherebound::bindings {

// Without `warm`, the nodes leave out the factor, cuts and multipliers that they inherit.
using StepRows = std::vector<std::tuple<std::string, std::string, std::int64_t, double, double>>;
StepRows to_rows(const std::vector<Statistics::Row>& statistics);

py::object to_python(const Snapshot& snapshot, bool warm);
Snapshot to_snapshot(const py::object& fields);

}  // namespace spherebound::bindings
