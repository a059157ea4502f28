#include "bindings.hpp"

namespace spherebound::bindings {

Options to_options(const py::tuple& settings, double alpha, bool lapack) {
  std::size_t next = 0;
  const auto take = [&]<class T>(T& field) { field = settings[next++].cast<T>(); };
  Options options;
  int method = 0;
  take(options.tol);
  take(method);
  take(options.max_iterations);
  take(options.time_limit);
  take(options.memory_limit);
  take(options.threads);
  take(options.seed);
  take(options.cuts);
  if (method < 0 || method > static_cast<int>(Method::kLowRank)) {
    throw py::value_error("unknown method");
  }
  options.alpha = alpha;
  options.method = static_cast<Method>(method);
  options.lapack = lapack_table(lapack);
  options.poll = check_signals;
  // The tuple keeps the callback alive, so copies of the options need no GIL.
  if (const py::handle callback = settings[next].ptr(); !callback.is_none()) {
    options.callback = [callback](const Progress& progress) -> bool {
      const WithGil gil;
      return ask(callback,
                 py::make_tuple(progress.iterations, progress.seconds, progress.estimate));
    };
  }
  return options;
}

}  // namespace spherebound::bindings
