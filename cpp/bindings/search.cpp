#include "spherebound/search.hpp"

#include "bindings.hpp"

namespace spherebound::bindings {
namespace {

py::tuple to_tuple(const SearchProgress& progress) {
  return py::make_tuple(progress.value, progress.bound, progress.nodes, progress.open_nodes,
                        progress.seconds);
}

py::tuple run_search(const Problem& problem, double gap, const py::tuple& settings, bool lapack,
                     bool shortcuts, const py::object& callback) {
  const Options common = to_options(settings, 0, lapack);
  const SearchOptions options{gap,
                              common.time_limit,
                              common.max_iterations,
                              common.memory_limit,
                              common.threads,
                              common.seed,
                              common.lapack,
                              shortcuts,
                              [&callback](const SearchProgress& progress) -> bool {
                                const py::gil_scoped_acquire gil;
                                try {
                                  check_signals();
                                  return !callback.is_none() &&
                                         py::bool_(callback(*to_tuple(progress)));
                                } catch (const py::error_already_set& error) {
                                  if (error.matches(PyExc_KeyboardInterrupt)) return true;
                                  throw;
                                }
                              }};
  const Solution solution = [&] {
    const py::gil_scoped_release released;
    return solve(problem, options);
  }();
  const py::object x = solution.x ? py::object(to_array(*solution.x)) : py::none();
  return py::make_tuple(x, static_cast<int>(solution.status), to_tuple(solution));
}

py::tuple follow_path(const Problem& problem, const py::tuple& settings, bool lapack) {
  const Options options = to_options(settings, 0, lapack);
  const PenaltyPath path = [&] {
    const py::gil_scoped_release released;
    return penalty_path(problem, options);
  }();
  std::vector<double> steps;
  for (const PenaltyStep& step : path.steps)
    steps.insert(steps.end(), {step.alpha, step.estimate, step.norm});
  return py::make_tuple(to_array(path.x), to_array(steps).reshape({-1, 3}));
}

}  // namespace

void bind_search(py::module_& module) {
  module.attr("SEARCH_STATUSES") =
      py::make_tuple("optimal", "infeasible", "time_limit", "node_limit", "interrupted");
  module.def("solve", &run_search);
  module.def("penalty_path", &follow_path);
}

}  // namespace spherebound::bindings
