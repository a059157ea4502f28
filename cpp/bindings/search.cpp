#include "search/search.hpp"

#include "presolve/penalty_rows.hpp"
#include "snapshot.hpp"

namespace spherebound::bindings {
namespace {

py::tuple to_tuple(const SearchProgress& progress) {
  return py::make_tuple(progress.value, progress.bound, progress.nodes, progress.open_nodes,
                        progress.seconds);
}

// `settings` is a `SearchOptions` of the package.
std::unique_ptr<Search> start_search(const Problem& problem, const py::object& settings,
                                     bool lapack, py::handle callback,
                                     const std::optional<Array<double>>& start, py::handle proof,
                                     const py::object& snapshot, double spent) {
  SearchOptions options;
  options.gap = settings.attr("gap").cast<double>();
  options.absolute_gap = settings.attr("absolute_gap").cast<double>();
  options.solutions = settings.attr("solutions").cast<std::int64_t>();
  options.within = settings.attr("within").cast<double>();
  options.time_limit = settings.attr("time_limit").cast<double>();
  options.node_limit = settings.attr("node_limit").cast<std::int64_t>();
  options.memory_limit = settings.attr("memory_limit").cast<double>();
  options.threads = settings.attr("threads").cast<int>();
  options.seed = settings.attr("seed").cast<std::uint64_t>();
  options.shortcuts = settings.attr("shortcuts").cast<bool>();
  options.log = to_log(settings.attr("log"));
  options.lp = to_lp_solver(settings.attr("open_lp"));
  options.lapack = lapack_table(lapack);
  if (start) options.start.emplace(start->data(), start->data() + start->size());
  options.callback = [callback](const SearchProgress& progress) -> bool {
    const WithGil gil;
    check_signals();
    return !callback.is_none() && ask(callback, to_tuple(progress));
  };
  if (!proof.is_none()) {
    options.proof = [proof](std::string_view bytes) {
      const WithGil gil;
      ask(proof, py::make_tuple(py::bytes(bytes)));
    };
  }
  auto saved = snapshot.is_none() ? std::nullopt : std::optional(to_snapshot(snapshot));
  const auto is_interrupted = [] {
    const WithGil gil;
    try {
      check_signals();
    } catch (const py::error_already_set& error) {
      if (error.matches(PyExc_KeyboardInterrupt)) return true;
      throw;
    }
    return false;
  };
  const auto overrides = settings.attr("plan").cast<Plan::Overrides>();
  const auto* const bisection = settings.attr("bisection").cast<const Problem*>();
  const WithoutGil released;
  return std::make_unique<Search>(problem, std::move(options), std::move(saved), is_interrupted,
                                  spent, overrides, bisection);
}

py::tuple solution_of(const Search& search) {
  const auto [solution, is_closed] = without_gil([&] { return search.outcome(); });
  std::vector<double> points;
  for (const std::vector<double>& x : solution.points)
    points.insert(points.end(), x.begin(), x.end());
  py::list history;
  for (const SearchProgress& progress : solution.history) history.append(to_tuple(progress));
  return py::make_tuple(to_array(points), to_array(solution.values), solution.is_complete,
                        static_cast<int>(solution.status), history, is_closed,
                        to_rows(search.statistics()));
}

py::tuple follow_path(const Problem& problem, std::uint64_t seed, py::handle log, bool lapack) {
  Options options;
  options.seed = seed;
  options.lapack = lapack_table(lapack);
  options.poll = check_signals;
  options.log = to_log(log);
  const PenaltyPath path = without_gil([&] { return penalty_path(problem, options); });
  std::vector<double> steps;
  for (const PenaltyStep& step : path.steps)
    steps.insert(steps.end(), {step.alpha, step.estimate, step.norm});
  return py::make_tuple(to_array(path.x), to_array(steps).reshape({-1, 3}));
}

}  // namespace

void bind_search(py::module_& module) {
  module.attr("SEARCH_STATUSES") =
      py::make_tuple("optimal", "infeasible", "time_limit", "node_limit", "interrupted", "stalled");
  py::dict settings;
  const Symmetric empty;
  const Plan plan({empty, false, kInfinity});
  for (const Plan::Setting& setting : Plan::settings()) {
    const double usual =
        std::visit([&](auto field) -> double { return plan.*field; }, setting.field);
    settings[setting.name] = py::make_tuple(usual, setting.least, setting.most);
  }
  module.attr("PLAN_SETTINGS") = settings;
  using Released = py::call_guard<WithoutGil>;
  py::class_<Search>(module, "Search", py::module_local(), py::is_final())
      .def(py::init(&start_search), py::keep_alive<1, 2>(), py::keep_alive<1, 3>(),
           py::keep_alive<1, 5>(), py::keep_alive<1, 7>())
      .def("run", &Search::run, Released())
      .def("end_proof", &Search::end_proof, Released())
      .def("run_part", &Search::run_part, Released())
      .def("going", &Search::going, Released())
      .def("lend",
           [](Search& search, int ticket, std::int64_t count) {
             return to_python(without_gil([&] { return search.lend(ticket, count); }), true);
           })
      .def("settle",
           [](Search& search, int ticket, const py::object& rest) {
             Snapshot snapshot = to_snapshot(rest);
             const WithoutGil released;
             search.settle(ticket, std::move(snapshot));
           })
      .def("snapshot",
           [](const Search& search, bool warm) {
             return to_python(without_gil([&] { return search.snapshot(); }), warm);
           })
      .def("solution", &solution_of)
      .def_property_readonly("waiting_nodes", &Search::waiting_nodes)
      .def_property_readonly("nodes_left", &Search::nodes_left);
  module.def("with_penalty_rows", [](const Problem& problem) {
    return without_gil([&]() -> std::optional<Problem> {
      std::optional<Model> model = with_penalty_rows(problem);
      return model ? std::optional<Problem>(std::in_place, std::move(*model)) : std::nullopt;
    });
  });
  module.def("penalty_path", &follow_path);
}

}  // namespace spherebound::bindings
