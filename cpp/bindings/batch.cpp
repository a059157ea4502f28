#include "spherebound/batch.hpp"

#include "packing.hpp"

namespace spherebound::bindings {
namespace {

using Starts = std::vector<const Result*>;

struct Results {
  std::vector<Result> items;

  template <class T, class Get>
  Array<T> column(const Get& get) const {
    Array<T> array(static_cast<py::ssize_t>(items.size()));
    std::transform(items.begin(), items.end(), array.mutable_data(), get);
    return array;
  }
};

Results run_batch(Batch batch, double alpha, const py::tuple& settings, bool lapack,
                  const Array<double>& cutoffs, const Starts& starts, std::size_t first) {
  const Options options = to_options(settings, alpha, lapack);
  batch.cutoffs = as_span(cutoffs);
  batch.warm_starts = starts;
  batch.first = first;
  const WithoutGil released;
  return {bound_many(batch, options)};
}

Results bound_problems(const std::vector<const Problem*>& problems, double alpha,
                       const py::tuple& settings, bool lapack, const Array<double>& cutoffs,
                       const Starts& starts, std::size_t first) {
  if (std::ranges::count(problems, nullptr) > 0) throw py::type_error("None is not a problem");
  const auto item = [&](std::size_t k, Problem&) -> const Problem& { return *problems[k]; };
  return run_batch({problems.size(), item, {}}, alpha, settings, lapack, cutoffs, starts, first);
}

Results bound_stack(const Array<double>& stack, double alpha, const py::tuple& settings,
                    bool lapack, const Array<double>& cutoffs, const Starts& starts,
                    std::size_t first,
                    std::optional<py::array_t<double, py::array::c_style>> copy) {
  if (stack.ndim() != 3 || stack.shape(1) != stack.shape(2)) {
    throw py::value_error("the array must have the shape (k, n, n)");
  }
  const int n = static_cast<int>(stack.shape(1));
  const std::size_t size = static_cast<std::size_t>(n) * n;
  const double* const data = stack.data();
  if (copy && copy->size() != stack.size()) throw py::value_error("the copy has the wrong size");
  double* const kept = copy ? copy->mutable_data() : nullptr;
  const auto item = [=](std::size_t k, Problem& scratch) -> const Problem& {
    // Filling the problem's own model, which `assign` then keeps, spares a copy of the matrix.
    Model& model = const_cast<Model&>(scratch.model());
    model.n = n;
    model.dense.assign(data + k * size, data + (k + 1) * size);
    if (kept != nullptr) std::ranges::copy(model.dense, kept + k * size);
    scratch.assign(model);
    return scratch;
  };
  return run_batch({static_cast<std::size_t>(stack.shape(0)), item, {}}, alpha, settings, lapack,
                   cutoffs, starts, first);
}

}  // namespace

void bind_batch(py::module_& module) {
  py::class_<Results>(module, "Results", py::module_local(), py::is_final())
      .def(py::init([](const std::vector<Array<double>>& states) {
        Results results;
        for (const Array<double>& state : states)
          std::ranges::move(unpack(state), std::back_inserter(results.items));
        return results;
      }))
      .def("state", [](const Results& results) { return pack(results.items); })
      .def("__len__", [](const Results& results) { return results.items.size(); })
      .def("item", [](const Results& results, std::size_t k) { return results.items.at(k); })
      .def("columns", [](const Results& results) {
        return py::make_tuple(results.column<double>([](const Result& r) { return r.value; }),
                              results.column<double>([](const Result& r) { return r.derivative; }),
                              results.column<std::int8_t>([](const Result& r) {
                                return static_cast<std::int8_t>(r.status);
                              }),
                              results.column<bool>([](const Result& r) { return r.certified; }));
      });
  module.def("bound_problems", &bound_problems);
  module.def("bound_stack", &bound_stack);
}

}  // namespace spherebound::bindings
