#include "bindings.hpp"

namespace spherebound::bindings {
namespace {

// A row for each cut: its constraint, then its literals.
constexpr int kCutFields = 1 + Cut::kMostLiterals;

py::array cut_rows(const Certificate& certificate) {
  std::vector<std::int32_t> fields;
  for (const Cut& cut : certificate.cuts) {
    fields.push_back(cut.constraint);
    fields.insert(fields.end(), cut.literals.begin(), cut.literals.end());
  }
  return to_array(fields).reshape({std::ssize(certificate.cuts), py::ssize_t{kCutFields}});
}

py::tuple to_state(const Result& r) {
  std::vector<int> origin;
  for (const Origin& entry : r.origin) origin.insert(origin.end(), {entry.variable, entry.value});
  return py::make_tuple(r.alpha, r.value, r.derivative, r.gap, r.violation,
                        static_cast<int>(r.status), static_cast<int>(r.method), r.certified,
                        r.iterations, r.seconds, to_array(r.factor), to_array(r.certificate.y),
                        to_array(r.certificate.z), to_array(r.certificate.factor), r.n,
                        to_array(origin), cut_rows(r.certificate));
}

Result from_state(const py::tuple& state) {
  std::size_t next = 0;
  const auto take = [&]<class T>(T& field) {
    const py::object item = state[next++];
    if constexpr (std::is_enum_v<T>) {
      field = static_cast<T>(item.cast<int>());
    } else if constexpr (std::is_arithmetic_v<T>) {
      field = item.cast<T>();
    } else if constexpr (std::is_same_v<T, Factor>) {
      const auto array = item.cast<Array<double>>();
      field = {static_cast<int>(array.shape(0)),
               static_cast<int>(array.shape(1)),
               {array.data(), array.data() + array.size()}};
    } else {
      const auto array = item.cast<Array<typename T::value_type>>();
      field.assign(array.data(), array.data() + array.size());
    }
  };
  Result r;
  std::vector<int> origin, cuts;
  const auto take_all = [&](auto&... fields) { (take(fields), ...); };
  take_all(r.alpha, r.value, r.derivative, r.gap, r.violation, r.status, r.method, r.certified,
           r.iterations, r.seconds, r.factor, r.certificate.y, r.certificate.z,
           r.certificate.factor, r.n, origin, cuts);
  for (std::size_t k = 0; k + kCutFields <= cuts.size(); k += kCutFields) {
    Cut& cut = r.certificate.cuts.emplace_back(Cut{cuts[k]});
    std::copy_n(&cuts[k + 1], Cut::kMostLiterals, cut.literals.begin());
  }
  for (std::size_t k = 0; k + 1 < origin.size(); k += 2)
    r.origin.push_back({origin[k], origin[k + 1]});
  return r;
}

}  // namespace

void bind_result(py::module_& module) {
  py::class_<Result>(module, "Result", py::module_local(), py::is_final())
      .def(py::init(&from_state))
      .def("state", &to_state)
      .def_readonly("alpha", &Result::alpha)
      .def_readonly("value", &Result::value)
      .def_readonly("derivative", &Result::derivative)
      .def_readonly("gap", &Result::gap)
      .def_readonly("violation", &Result::violation)
      .def_property_readonly("status", [](const Result& r) { return static_cast<int>(r.status); })
      .def_property_readonly("method", [](const Result& r) { return static_cast<int>(r.method); })
      .def_readonly("iterations", &Result::iterations)
      .def_readonly("seconds", &Result::seconds)
      .def_readonly("certified", &Result::certified)
      .def("multipliers",
           [](const Result& result) {
             const Certificate& proof = result.certificate;
             return py::make_tuple(to_array(proof.y), to_array(proof.z), to_array(proof.factor),
                                   cut_rows(proof));
           })
      .def("factor", [](const Result& result) { return to_array(result.factor); });
}

}  // namespace spherebound::bindings
