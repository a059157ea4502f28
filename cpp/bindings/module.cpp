#include "bindings.hpp"

PYBIND11_MODULE(_core, module) {
  using namespace spherebound::bindings;
  py::register_local_exception<spherebound::MemoryLimitError>(module, "MemoryLimitError",
                                                              PyExc_MemoryError);
  // pybind11 lets go of the GIL when it first meets NumPy, which must not happen during shutdown.
  py::dtype::of<double>();
  bind_lapack(module);
  bind_problem(module);
  bind_result(module);
  bind_bound(module);
  bind_batch(module);
  bind_nearest(module);
  bind_search(module);
  bind_kernels(module);
}
