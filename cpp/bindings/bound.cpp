#include <optional>

#include "bindings.hpp"

namespace spherebound::bindings {
namespace {

// A thread keeps its workspace between calls for problems up to this order, some tens of MB.
constexpr int kLargestKeptOrder = 512;

Result bound(const Problem& problem, double alpha, double tol, int method, std::int64_t max_iter,
             double time_limit, int threads, std::uint64_t seed, bool lapack,
             const py::object& callback, const Result* warm_start) {
  if (method < 0 || method > static_cast<int>(Method::kLowRank)) {
    throw py::value_error("unknown method");
  }
  Options options;
  options.alpha = alpha;
  options.tol = tol;
  options.method = static_cast<Method>(method);
  options.max_iterations = max_iter;
  options.time_limit = time_limit;
  options.threads = threads;
  options.seed = seed;
  options.lapack = lapack_table(lapack);
  options.poll = check_signals;
  if (!callback.is_none()) {
    options.callback = [&callback](const Progress& progress) -> bool {
      const py::gil_scoped_acquire gil;
      return py::bool_(callback(progress.iterations, progress.seconds, progress.estimate));
    };
  }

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
