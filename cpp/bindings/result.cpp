#include "packing.hpp"

namespace spherebound::bindings {

void bind_result(py::module_& module) {
  py::class_<Result>(module, "Result", py::module_local(), py::is_final())
      .def(py::init([](const Array<double>& state) { return unpack(state).at(0); }))
      .def("state", [](const Result& result) { return pack({&result, 1}); })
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
                                   to_array(proof.cuts));
           })
      .def("cycles",
           [](const Result& result) {
             std::vector<std::int32_t> literals, ends;
             std::vector<double> z;
             for (const Cycle& cycle : result.certificate.cycles) {
               literals.insert(literals.end(), cycle.literals.begin(), cycle.literals.end());
               ends.push_back(static_cast<std::int32_t>(literals.size()));
               z.push_back(cycle.z);
             }
             return py::make_tuple(to_array(literals), to_array(ends), to_array(z));
           })
      .def("factor", [](const Result& result) { return to_array(result.factor); });
}

}  // namespace spherebound::bindings
