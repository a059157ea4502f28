#include <optional>

#include "bindings.hpp"
#include "model/bisection.hpp"
#include "model/evaluation.hpp"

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

using Table = std::tuple<Array<std::int64_t>, Indices, Indices, Array<double>, Array<std::int8_t>,
                         Array<double>>;

std::vector<Constraint> to_constraints(const Table& table) {
  const auto& [starts, rows, cols, values, relations, rhs] = table;
  const std::vector<Term> terms = to_terms(rows, cols, values);
  const std::int64_t* const start = starts.data();
  const py::ssize_t count = rhs.size();
  if (starts.size() != count + 1 || relations.size() != count || start[0] != 0 ||
      start[count] != values.size() || !std::is_sorted(start, start + count + 1)) {
    throw py::value_error("the table of constraints is inconsistent");
  }
  std::vector<Constraint> constraints(count);
  for (py::ssize_t k = 0; k < count; ++k) {
    if (std::abs(relations.data()[k]) > 1) throw py::value_error("unknown relation");
    constraints[k] = {{terms.begin() + start[k], terms.begin() + start[k + 1]},
                      static_cast<Relation>(relations.data()[k]),
                      rhs.data()[k]};
  }
  return constraints;
}

py::object to_table(const Problem& problem) {
  const std::vector<Constraint>& constraints =
      without_gil([&] { return &problem.model(); }, !Bisection::is_one(problem))->constraints;
  const auto count = static_cast<py::ssize_t>(constraints.size());
  Array<std::int64_t> starts(count + 1);
  Array<std::int8_t> relations(count);
  Array<double> rhs(count);
  std::vector<Term> terms;
  starts.mutable_data()[0] = 0;
  for (py::ssize_t k = 0; k < count; ++k) {
    terms.insert(terms.end(), constraints[k].terms.begin(), constraints[k].terms.end());
    starts.mutable_data()[k + 1] = static_cast<std::int64_t>(terms.size());
    relations.mutable_data()[k] = static_cast<std::int8_t>(constraints[k].relation);
    rhs.mutable_data()[k] = constraints[k].rhs;
  }
  return py::make_tuple(starts) + to_arrays(terms) + py::make_tuple(relations, rhs);
}

// Work on fewer coefficients takes a few milliseconds, as can taking the GIL back.
constexpr std::size_t kBriefSize = 100000;

std::size_t size_of(const Model& model) {
  std::size_t size = model.dense.size() + model.terms.size();
  for (const Constraint& constraint : model.constraints) size += constraint.terms.size();
  return size;
}

Problem make_problem(int n, const std::optional<Array<double>>& dense, const Indices& rows,
                     const Indices& cols, const Array<double>& values, bool maximize, bool binary,
                     const std::optional<Table>& constraints) {
  Model model;
  model.n = n;
  model.sense = maximize ? Sense::kMaximize : Sense::kMinimize;
  model.domain = binary ? Domain::kBinary : Domain::kSpin;
  model.terms = to_terms(rows, cols, values);
  if (constraints) model.constraints = to_constraints(*constraints);
  const auto entries = dense ? as_span(*dense) : std::span<const double>();
  const auto build = [&] {
    model.dense.assign(entries.begin(), entries.end());
    return Problem(std::move(model));
  };
  return without_gil(build, entries.size() + size_of(model) < kBriefSize);
}

// The model, without the constraint of a bisection.
const Model& bare_model(const Problem& problem) { return Bisection::bare(problem).model(); }

bool is_small(const Problem& problem) {
  return !Bisection::is_one(problem) && size_of(problem.model()) < kBriefSize;
}

py::object objective(const py::object& owner) {
  const Model& model = bare_model(owner.cast<const Problem&>());
  py::object dense = py::none();
  if (!model.dense.empty()) {
    dense = Array<double>({model.n, model.n}, model.dense.data(), owner);
    dense.attr("flags").attr("writeable") = false;
  }
  return py::make_tuple(dense) + to_arrays(model.terms);
}

}  // namespace

void bind_problem(py::module_& module) {
  py::class_<Problem>(module, "Problem", py::module_local(), py::is_final())
      .def(py::init(&make_problem), py::arg("n"), py::arg("dense"), py::arg("rows"),
           py::arg("cols"), py::arg("values"), py::arg("maximize"), py::arg("binary"),
           py::arg("constraints") = py::none())
      .def_property_readonly("n", [](const Problem& problem) { return bare_model(problem).n; })
      .def_property_readonly("order", &Problem::order)
      .def_property_readonly(
          "maximize", [](const Problem& p) { return bare_model(p).sense == Sense::kMaximize; })
      .def_property_readonly(
          "binary", [](const Problem& p) { return bare_model(p).domain == Domain::kBinary; })
      .def_property_readonly(
          "constraint_count",
          [](const Problem& p) { return Bisection::is_one(p) ? 1 : p.model().constraints.size(); })
      .def_property_readonly("is_bisection", &Bisection::is_one)
      .def("bisection",
           [](const Problem& p) {
             return without_gil([&] { return Bisection::make(Problem(p.model())); }, is_small(p));
           })
      .def("fix",
           [](const Problem& p, const std::vector<std::pair<int, int>>& pairs) {
             std::vector<Fixing> fixings;
             for (const auto& [variable, value] : pairs) fixings.push_back({variable, value});
             return without_gil([&] { return p.fix(fixings); }, is_small(p));
           })
      .def("objective", &objective)
      .def("constraints", &to_table)
      .def("evaluate",
           [](const Problem& p, const Array<double>& x) { return p.evaluate(as_span(x)); })
      .def("first_missed",
           [](const Problem& p, const Array<double>& x) {
             if (!Bisection::is_one(p)) return first_missed(p.model(), as_span(x));
             return p.is_feasible(as_span(x)) ? std::nullopt : std::optional(0);
           })
      .def("is_feasible",
           [](const Problem& p, const Array<double>& x) { return p.is_feasible(as_span(x)); });
}

}  // namespace spherebound::bindings
