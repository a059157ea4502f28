#include <optional>

#include "bindings.hpp"
#include "task/names.hpp"

namespace spherebound::bindings {
namespace {

// A thread keeps its workspace between calls for problems up to this order, some tens of MB.
constexpr int kLargestKeptOrder = 512;

py::tuple bound(const Problem& problem, double alpha, const py::tuple& settings, bool lapack,
                std::optional<double> cutoff, const py::object& earlier) {
  // pybind11 tries each overload twice before it takes None for a pointer.
  const Result* const warm_start = earlier.is_none() ? nullptr : earlier.cast<const Result*>();
  Options options = to_options(settings, alpha, lapack);
  options.cutoff = cutoff;
  Result result;
  {
    const WithoutGil released;
    // Taken out while in use, since a callback may call `bound` again.
    thread_local std::optional<Solver> kept;
    Solver solver = kept ? std::move(*kept) : Solver();
    kept.reset();
    solver.bound(problem, options, result, warm_start);
    if (problem.order() <= kLargestKeptOrder) kept = std::move(solver);
  }
  const bool needs_warning = result.status == Status::kStalled || !result.certified;
  return py::make_tuple(std::move(result), needs_warning);
}

}  // namespace

void bind_bound(py::module_& module) {
  module.attr("METHODS") = py::tuple(py::cast(kMethodNames));
  module.attr("STATUSES") = py::tuple(py::cast(kStatusNames));
  module.def("bound", &bound);
}

}  // namespace spherebound::bindings
