#include "search/search.hpp"

#include "snapshot.hpp"

namespace spherebound::bindings {
namespace {

py::tuple to_tuple(const SearchProgress& progress) {
  return py::make_tuple(progress.value, progress.bound, progress.nodes, progress.open_nodes,
                        progress.seconds);
}

std::unique_ptr<Search> start_search(const Problem& problem, double gap, const py::tuple& settings,
                                     bool lapack, bool shortcuts, py::handle callback,
                                     const py::object& start) {
  const Options common = to_options(settings, 0, lapack);
  const auto call_back = [callback](const SearchProgress& progress) -> bool {
    const WithGil gil;
    check_signals();
    return !callback.is_none() && ask(callback, to_tuple(progress));
  };
  return std::make_unique<Search>(
      problem,
      SearchOptions{gap, common.time_limit, common.max_iterations, common.memory_limit,
                    common.threads, common.seed, common.lapack, shortcuts, call_back},
      start.is_none() ? std::nullopt : std::optional(to_snapshot(start)));
}

py::tuple solution_of(const Search& search) {
  const auto [solution, is_closed] = search.outcome();
  const py::object x = solution.x ? py::object(to_array(*solution.x)) : py::none();
  py::list history;
  for (const SearchProgress& progress : solution.history) history.append(to_tuple(progress));
  return py::make_tuple(x, static_cast<int>(solution.status), history, is_closed);
}

py::tuple follow_path(const Problem& problem, const py::tuple& settings, bool lapack) {
  const Options options = to_options(settings, 0, lapack);
  const PenaltyPath path = [&] {
    const WithoutGil released;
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
      py::make_tuple("optimal", "infeasible", "time_limit", "node_limit", "interrupted", "stalled");
  using Released = py::call_guard<WithoutGil>;
  py::class_<Search>(module, "Search", py::module_local(), py::is_final())
      .def(py::init(&start_search), py::keep_alive<1, 2>(), py::keep_alive<1, 7>())
      .def("run", &Search::run, Released())
      .def("run_part", &Search::run_part, Released())
      .def("going", &Search::going)
      .def("lend", [](Search& search, int ticket,
                      std::int64_t count) { return to_python(search.lend(ticket, count), true); })
      .def("settle", [](Search& search, int ticket,
                        const py::object& rest) { search.settle(ticket, to_snapshot(rest)); })
      .def("snapshot",
           [](const Search& search, bool warm) { return to_python(search.snapshot(), warm); })
      .def("solution", &solution_of)
      .def_property_readonly("waiting_nodes", &Search::waiting_nodes)
      .def_property_readonly("nodes_left", &Search::nodes_left);
  module.def("penalty_path", &follow_path);
}

}  // namespace spherebound::bindings
