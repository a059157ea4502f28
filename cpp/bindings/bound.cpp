#include <pybind11/stl.h>

#include <optional>

#include "bindings.hpp"

namespace spherebound::bindings {
namespace {

// A thread keeps its workspace between calls for problems up to this order, some tens of MB.
constexpr int kLargestKeptOrder = 512;

Result bound(const Problem& problem, double alpha, const py::tuple& settings, bool lapack,
             std::optional<double> cutoff, const Result* warm_start) {
  Options options = to_options(settings, alpha, lapack);
  options.cutoff = cutoff;
  const py::gil_scoped_release released;
  // Taken out while in use, since a callback may call `bound` again.
  thread_local std::optional<Solver> kept;
  Solver solver = kept ? std::move(*kept) : Solver();
  kept.reset();
  Result result;
  solver.bound(problem, options, result, warm_start);
  if (problem.order() <= kLargestKeptOrder) kept = std::move(solver);
  return result;
}

}  // namespace

void bind_bound(py::module_& module) {
  module.attr("METHODS") = py::make_tuple("auto", "dual", "newton", "lowrank");
  module.attr("STATUSES") = py::make_tuple("converged", "cutoff", "infeasible", "iteration_limit",
                                           "time_limit", "stalled", "interrupted");
  module.def("bound", &bound);
}

}  // namespace spherebound::bindings
