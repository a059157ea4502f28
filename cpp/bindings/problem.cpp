#include <pybind11/stl.h>

#include <optional>

#include "bindings.hpp"

namespace spherebound::bindings {
namespace {

using Indices = Array<std::int32_t>;

std::vector<Term> to_terms(const Indices& rows, const Indices& cols, const Array<double>& values) {
  if (rows.size() != values.size() || cols.size() != values.size()) {
    throw py::value_error("rows, cols and values must have the same length");
  }
  std::vector<Term> terms(values.size());
  for (std::size_t k = 0; k < terms.size(); ++k) {
    terms[k] = {rows.data()[k], cols.data()[k], values.data()[k]};
  }
  return terms;
}

py::tuple to_arrays(const std::vector<Term>& terms) {
  const auto count = static_cast<py::ssize_t>(terms.size());
  Indices rows(count), cols(count);
  Array<double> values(count);
  for (py::ssize_t k = 0; k < count; ++k) {
    rows.mutable_data()[k] = terms[k].i;
    cols.mutable_data()[k] = terms[k].j;
    values.mutable_data()[k] = terms[k].value;
  }
  return py::make_tuple(rows, cols, values);
}

Problem make_problem(int n, const std::optional<Array<double>>& dense, const Indices& rows,
                     const Indices& cols, const Array<double>& values, bool maximize, bool binary) {
  Model model;
  model.n = n;
  model.sense = maximize ? Sense::kMaximize : Sense::kMinimize;
  model.domain = binary ? Domain::kBinary : Domain::kSpin;
  if (dense) model.dense.assign(dense->data(), dense->data() + dense->size());
  model.terms = to_terms(rows, cols, values);
  return Problem(std::move(model));
}

py::object objective(const Problem& problem) {
  const Model& model = problem.model();
  py::object dense = py::none();
  if (!model.dense.empty()) dense = Array<double>({model.n, model.n}, model.dense.data());
  return py::make_tuple(dense) + to_arrays(model.terms);
}

}  // namespace

void bind_problem(py::module_& module) {
  py::class_<Problem>(module, "Problem", py::module_local(), py::is_final())
      .def(py::init(&make_problem), py::arg("n"), py::arg("dense"), py::arg("rows"),
           py::arg("cols"), py::arg("values"), py::arg("maximize"), py::arg("binary"))
      .def_property_readonly("n", [](const Problem& problem) { return problem.model().n; })
      .def_property_readonly("order", &Problem::order)
      .def("objective", &objective)
      .def("evaluate", [](const Problem& problem, const Array<double>& x) {
        return problem.evaluate({x.data(), static_cast<std::size_t>(x.size())});
      });
}

}  // namespace spherebound::bindings
