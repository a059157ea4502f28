#include <atomic>
#include <chrono>
#include <cstdlib>
#include <thread>

#ifndef _WIN32
#include <pthread.h>
#endif

#include "bindings.hpp"

namespace spherebound::bindings {
namespace {

Lapack routines;
std::atomic<bool> filled = false;

// BLAS frees its buffers when the process exits, and a daemon thread may still be solving then. So
// every call passes a gate, which closes once Python has shut down.
Lapack ungated;
std::atomic<int> calls_inside = 0;
std::atomic<bool> gate_closed = false;
// It also closes during a fork, or the child could inherit a lock that a call holds in OpenBLAS.
std::atomic<int> forks = 0;

void wait_for_zero(const std::atomic<int>& count) {
  while (count > 0) std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

template <auto Routine, class... Arguments>
void call_through_gate(Arguments... arguments) {
  for (++calls_inside; gate_closed || forks > 0; ++calls_inside) {
    --calls_inside;
    if (gate_closed) sleep_until_the_process_ends();
    wait_for_zero(forks);
  }
  (ungated.*Routine)(arguments...);
  --calls_inside;
}

void close_gate() {
  gate_closed = true;
  wait_for_zero(calls_inside);
}

void close_gate_at_exit_and_fork() {
  // Python has room for only 32 such functions.
  if (Py_AtExit(close_gate) != 0) std::atexit(close_gate);
#ifndef _WIN32
  const auto before = [] {
    ++forks;
    wait_for_zero(calls_inside);
  };
  // The threads that were at the gate do not exist in a child.
  pthread_atfork(before, [] { --forks; }, [] { forks = calls_inside = 0; });
#endif
}

template <auto Routine>
void fill(const py::dict& capsules, const char* name) {
  using Function = std::remove_reference_t<decltype(ungated.*Routine)>;
  ungated.*Routine = reinterpret_cast<Function>(capsules[name].cast<py::capsule>().get_pointer());
  routines.*Routine = call_through_gate<Routine>;
}

}  // namespace

const Lapack* lapack_table(bool wanted) { return wanted && filled ? &routines : nullptr; }

void bind_lapack(py::module_& module) {
  module.attr("LAPACK_CROSSOVER") = kLapackCrossover;
  module.attr("LAPACK_ROUTINES") = py::make_tuple("dsyevd", "dgemm", "sgemm", "ssyevd");
  module.attr("METIS_STEPS") = py::tuple(py::cast(kMetisSteps));
  module.def("bisect", &bisect);
  module.def("set_lapack", [](const py::dict& capsules, const std::vector<std::uintptr_t>& metis,
                              int index_bytes) {
    if (filled) return;  // A solve on another thread may be reading the table.
    fill<&Lapack::dsyevd>(capsules, "dsyevd");
    fill<&Lapack::dgemm>(capsules, "dgemm");
    fill<&Lapack::sgemm>(capsules, "sgemm");
    fill<&Lapack::ssyevd>(capsules, "ssyevd");
    routines.dissect = borrow_metis(metis, index_bytes);
    close_gate_at_exit_and_fork();
    filled = true;
  });
}

}  // namespace spherebound::bindings
