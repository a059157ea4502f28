#include "bindings.hpp"

namespace spherebound::bindings {
namespace {

// The name of a field. It is made once and never freed, so that a look-up costs no more than one by
// position, and nothing is left to do at exit.
py::handle interned(const char* name) { return PyUnicode_InternFromString(name); }

}  // namespace

decltype(Options::log) to_log(py::handle function) {
  if (function.is_none()) return nullptr;
  return [function](std::string_view line) {
    const WithGil gil;
    ask(function, py::make_tuple(line));
  };
}

Options to_options(const py::tuple& settings, double alpha, bool lapack) {
  static const py::handle tol = interned("tol"), method = interned("method"),
                          max_iter = interned("max_iter"), time_limit = interned("time_limit"),
                          memory_limit = interned("memory_limit"), threads = interned("threads"),
                          seed = interned("seed"), cuts = interned("cuts"),
                          callback = interned("callback"), log = interned("log");
  const auto field = [&](py::handle name) { return py::getattr(settings, name); };
  const int code = field(method).cast<int>();
  if (code < 0 || code > static_cast<int>(Method::kLowRank))
    throw py::value_error("unknown method");
  Options options;
  options.alpha = alpha;
  options.tol = field(tol).cast<double>();
  options.method = static_cast<Method>(code);
  options.cuts = field(cuts).cast<bool>();
  options.max_iterations = field(max_iter).cast<std::int64_t>();
  options.time_limit = field(time_limit).cast<double>();
  options.memory_limit = field(memory_limit).cast<double>();
  options.threads = field(threads).cast<int>();
  options.seed = field(seed).cast<std::uint64_t>();
  options.lapack = lapack_table(lapack);
  options.poll = check_signals;
  // The tuple keeps its functions alive, so copies of the options need no GIL.
  options.log = to_log(field(log));
  if (const py::handle function = field(callback).ptr(); !function.is_none()) {
    options.callback = [function](const Progress& progress) -> bool {
      const WithGil gil;
      return ask(function,
                 py::make_tuple(progress.iterations, progress.seconds, progress.estimate));
    };
  }
  return options;
}

}  // namespace spherebound::bindings
