// Hooks that let tests and benchmarks run one kernel alone.
#include <chrono>

#include "bindings.hpp"
#include "lowrank/sweeper.hpp"
#include "model/lifted.hpp"
#include "projection/projection.hpp"
#include "proof/definiteness.hpp"

namespace spherebound::bindings {
namespace {

template <class Work>
double seconds_each(int repeats, const Work& work) {
  if (repeats < 1) throw py::value_error("repeats must be at least 1");
  const FloatMode mode(FloatMode::kFlush);
  const auto start = std::chrono::steady_clock::now();
  for (int repeat = 0; repeat < repeats; ++repeat) work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() / repeats;
}

Matrix<double> to_matrix(const Array<double>& array, py::ssize_t rows) {
  if (array.ndim() != 2 || array.shape(0) != rows || array.size() == 0) {
    throw py::value_error("the matrix has the wrong shape");
  }
  const int cols = static_cast<int>(array.shape(1));
  Matrix<double> matrix;
  matrix.assign(View<const double>{array.data(), static_cast<int>(rows), cols, cols});
  return matrix;
}

template <class T>
Array<double> matrix_array(const Matrix<T>& matrix) {
  Array<double> array({matrix.rows(), matrix.cols()});
  for (int i = 0; i < matrix.rows(); ++i) {
    std::copy_n(matrix[i], matrix.cols(), array.mutable_data() + std::ptrdiff_t{i} * matrix.cols());
  }
  return array;
}

py::tuple project_psd(const Array<double>& array, bool lapack, int repeats) {
  const Matrix<double> matrix = to_matrix(array, array.shape(1));
  const Context context{.lapack = lapack_table(lapack)};
  Eigensolver solver;
  Matrix<double> vectors, factor;
  Vector values;
  const double seconds = seconds_each(repeats, [&] {
    vectors.assign(matrix);
    if (!solver.decompose(context, vectors, values)) throw py::value_error("no eigenvalues");
    positive_factor(values, vectors, factor);
  });
  return py::make_tuple(matrix_array(factor), seconds);
}

template <class T>
py::tuple sweep_as(const Problem& problem, const Array<double>& factor, double alpha, double omega,
                   int repeats) {
  const Lifted& lifted = problem.lifted();
  Sweeper<T> sweeper;
  sweeper.prepare(Objective(lifted.q, std::ldexp(alpha, -lifted.exponent)));
  sweeper.start(to_matrix(factor, problem.order()));
  const double seconds = seconds_each(repeats, [&] { sweeper.sweep({}, omega); });
  return py::make_tuple(matrix_array(sweeper.factor()), seconds);
}

py::tuple sweep(const Problem& problem, const Array<double>& factor, double alpha, double omega,
                bool single, int repeats) {
  return (single ? sweep_as<float> : sweep_as<double>)(problem, factor, alpha, omega, repeats);
}

py::tuple is_definite(const Problem& problem, const Array<double>& diagonal, bool lapack,
                      int repeats) {
  if (diagonal.size() != problem.order()) throw py::value_error("the diagonal has the wrong size");
  const Lifted& lifted = problem.lifted();
  Vector y(diagonal.data(), diagonal.data() + diagonal.size());
  as_vector(y) *= std::ldexp(1, -lifted.exponent);
  const Context context{.lapack = lapack_table(lapack)};
  const Objective objective(lifted.q, 0);
  Definiteness test;
  const Matrix<double> no_factor;
  bool definite = false;
  const double seconds =
      seconds_each(repeats, [&] { definite = test.holds(context, objective, {y, no_factor}); });
  return py::make_tuple(definite, seconds);
}

}  // namespace

void bind_kernels(py::module_& module) {
  module.def("project_psd", &project_psd);
  module.def("sweep", &sweep);
  module.def("is_definite", &is_definite);
}

}  // namespace spherebound::bindings
