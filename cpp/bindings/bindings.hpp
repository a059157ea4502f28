// What the binding files share. python/spherebound/_native/core.pyi documents the module.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <array>

#include "interpreter.hpp"
#include "spherebound/lp.hpp"
#include "spherebound/solver.hpp"

namespace spherebound::bindings {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

void bind_lapack(py::module_& module);
void bind_problem(py::module_& module);
void bind_result(py::module_& module);
void bind_bound(py::module_& module);
void bind_batch(py::module_& module);
void bind_nearest(py::module_& module);
void bind_search(py::module_& module);
void bind_kernels(py::module_& module);

// The table that set_lapack filled, if it is wanted and there is one.
const Lapack* lapack_table(bool wanted);

// The functions of METIS 5 that make up its nested dissection, in the order of their calls, and
// its bisection.
inline constexpr std::array kMetisSteps{
    "libmetis__SetupCtrl",         "libmetis__SetupGraph",
    "libmetis__AllocateWorkSpace", "libmetis__MlevelNestedDissection",
    "libmetis__FreeCtrl",          "libmetis__MlevelRecursiveBisection"};

// From their addresses. Null if there are none.
Lapack::Dissect borrow_metis(std::vector<std::uintptr_t> addresses, int index_bytes);

// The side of each vertex, from 0, in a nearly even bisection by METIS. Empty if that is missing.
Array<int> bisect(const Array<int>& starts, const Array<int>& columns, const Array<int>& weights);

// `open` appends a session to a list, or is None. It must outlive the solver.
LpSolver to_lp_solver(py::handle open);

// `settings` is the `Options` that `check_options` makes, and must outlive the options.
Options to_options(const py::tuple& settings, double alpha, bool lapack);

// Calls a Python function with each line. The function, which may be None, must outlive the log.
decltype(Options::log) to_log(py::handle function);

template <class T>
std::span<const T> as_span(const Array<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

// NumPy would let go of the GIL to copy, and Python may end the thread when it takes it back.
template <class T>
Array<T> copy_to_array(py::array::ShapeContainer shape, const T* values) {
  Array<T> array(std::move(shape));
  std::copy_n(values, array.size(), array.mutable_data());
  return array;
}

template <class T, class Allocator>
Array<T> to_array(const std::vector<T, Allocator>& values) {
  return copy_to_array({std::ssize(values)}, values.data());
}

inline Array<double> to_array(const Factor& factor) {
  return copy_to_array({factor.rows, factor.rank}, factor.values.data());
}

// A row for each cut: its constraint, then its literals.
inline Array<std::int32_t> to_array(const std::vector<Cut>& cuts) {
  Array<std::int32_t> rows({std::ssize(cuts), py::ssize_t{1 + Cut::kMostLiterals}});
  std::int32_t* next = rows.mutable_data();
  for (const Cut& cut : cuts) {
    *next++ = cut.constraint;
    next = std::ranges::copy(cut.literals, next).out;
  }
  return rows;
}

}  // namespace spherebound::bindings
