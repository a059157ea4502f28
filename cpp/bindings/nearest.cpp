#include "spherebound/nearest.hpp"

#include "bindings.hpp"

namespace spherebound::bindings {
namespace {

py::tuple nearest(const Array<double>& stack, const Array<double>& weights,
                  const Array<std::uint8_t>& fixed, double min_eigenvalue,
                  const py::tuple& settings, bool lapack) {
  const NearestProblems problems{static_cast<int>(stack.shape(2)),
                                 static_cast<std::size_t>(stack.shape(0)),
                                 as_span(stack),
                                 as_span(weights),
                                 as_span(fixed),
                                 min_eigenvalue};
  const Options options = to_options(settings, 0, lapack);
  Array<double> matrices({stack.shape(0), stack.shape(1), stack.shape(2)});
  const std::span<double> results(matrices.mutable_data(), problems.matrices.size());
  std::vector<std::int64_t> statuses, iterations;
  {
    const WithoutGil released;
    for (const NearestReport& report : nearest_correlation(problems, options, results)) {
      statuses.push_back(static_cast<std::int64_t>(report.status));
      iterations.push_back(report.iterations);
    }
  }
  return py::make_tuple(matrices, to_array(statuses), to_array(iterations));
}

}  // namespace

void bind_nearest(py::module_& module) { module.def("nearest", &nearest); }

}  // namespace spherebound::bindings
