#include <atomic>

#include "bindings.hpp"

namespace spherebound::bindings {
namespace {

Lapack routines;
std::atomic<bool> filled = false;

template <class Function>
void fill(Function& function, const py::dict& capsules, const char* name) {
  function = reinterpret_cast<Function>(capsules[name].cast<py::capsule>().get_pointer());
}

}  // namespace

const Lapack* lapack_table(bool wanted) { return wanted && filled ? &routines : nullptr; }

void bind_lapack(py::module_& module) {
  module.attr("LAPACK_CROSSOVER") = kLapackCrossover;
  module.attr("LAPACK_ROUTINES") = py::make_tuple("dsyevd", "dgemm", "sgemm");
  module.def("set_lapack", [](const py::dict& capsules) {
    if (filled) return;  // A solve on another thread may be reading the table.
    fill(routines.dsyevd, capsules, "dsyevd");
    fill(routines.dgemm, capsules, "dgemm");
    fill(routines.sgemm, capsules, "sgemm");
    filled = true;
  });
}

}  // namespace spherebound::bindings
