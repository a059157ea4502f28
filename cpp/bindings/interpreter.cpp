#include "interpreter.hpp"

#include <utility>

namespace spherebound::bindings {
namespace {

// Set while a WithoutGil is in force. Python cannot look it up once it has shut down.
thread_local PyThreadState* released_state = nullptr;

// For calls of Python's C API, among which no object has a destructor.
template <class Calls>
void hold_if_ended(const Calls& calls) {
  run_or_hold([](const void* data) { (*static_cast<const Calls*>(data))(); }, &calls);
}

void release_gil() { released_state = PyEval_SaveThread(); }

void restore_gil() {
  hold_if_ended([] { PyEval_RestoreThread(std::exchange(released_state, nullptr)); });
}

}  // namespace

WithoutGil::WithoutGil() { release_gil(); }
WithoutGil::~WithoutGil() { restore_gil(); }

WithGil::WithGil() {
  if (released_state != nullptr) {
    restore_gil();
  } else {
    outside_a_solve_.emplace();
  }
}

WithGil::~WithGil() {
  if (!outside_a_solve_) release_gil();
}

void check_signals() {
  const WithGil gil;
  int code = 0;
  hold_if_ended([&] { code = PyErr_CheckSignals(); });
  if (code != 0) throw pybind11::error_already_set();
}

bool ask(pybind11::handle function, const pybind11::tuple& arguments) {
  int truth = -1;
  hold_if_ended([&] {
    PyObject* const answer = PyObject_CallObject(function.ptr(), arguments.ptr());
    if (answer == nullptr) return;
    truth = PyObject_IsTrue(answer);
    Py_DECREF(answer);
  });
  if (truth < 0) throw pybind11::error_already_set();
  return truth != 0;
}

}  // namespace spherebound::bindings
