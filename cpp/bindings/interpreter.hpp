// Leaving and entering the interpreter, safely even while it shuts down.
//
// From then on Python 3.14 holds for ever any other thread that asks for the GIL. Earlier versions
// end the thread, which unwinds C++ frames that own threads and Python objects. What is here holds
// the thread under every version, so use it in place of pybind11's guards and calls.
#pragma once

#include <pybind11/pybind11.h>

#include <optional>

#include "hold.hpp"

namespace spherebound::bindings {

// Lets go of the GIL for its lifetime.
class WithoutGil {
 public:
  WithoutGil();
  WithoutGil(const WithoutGil&) = delete;
  ~WithoutGil();
};

// Returns work(), which runs without the GIL unless it is too brief to repay that.
template <class Work>
auto without_gil(const Work& work, bool is_brief = false) {
  std::optional<WithoutGil> released;
  if (!is_brief) released.emplace();
  return work();
}

// Holds the GIL for its lifetime, whether or not the thread had it.
class WithGil {
 public:
  WithGil();
  WithGil(const WithGil&) = delete;
  ~WithGil();

 private:
  std::optional<pybind11::gil_scoped_acquire> outside_a_solve_;
};

// For Options::poll: raises KeyboardInterrupt, or whatever a signal handler raises.
void check_signals();

// The truth of function(*arguments). The caller holds the GIL.
bool ask(pybind11::handle function, const pybind11::tuple& arguments);

}  // namespace spherebound::bindings
