// Hooks that let tests and benchmarks run one kernel alone.
#include <chrono>

#include "bindings.hpp"
#include "constrained/odd_sums.hpp"
#include "cuts/separator.hpp"
#include "heuristics/annealer.hpp"
#include "lanes/lane_sweeper.hpp"
#include "linalg/product.hpp"
#include "lowrank/sweeper.hpp"
#include "model/lifted.hpp"
#include "projection/projection.hpp"
#include "proof/definiteness.hpp"
#include "task/prover.hpp"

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
                      int repeats, double alpha, const std::optional<Array<double>>& columns) {
  if (diagonal.size() != problem.order()) throw py::value_error("the diagonal has the wrong size");
  const Lifted& lifted = problem.lifted();
  Vector y(diagonal.data(), diagonal.data() + diagonal.size());
  as_vector(y) *= std::ldexp(1, -lifted.exponent);
  const Context context{.lapack = lapack_table(lapack)};
  const Objective objective(lifted.q, columns ? std::ldexp(alpha, -lifted.exponent) : 0);
  Definiteness test;
  const Matrix<double> factor = columns ? to_matrix(*columns, problem.order()) : Matrix<double>();
  bool definite = false;
  const double seconds =
      seconds_each(repeats, [&] { definite = test.holds(context, objective, {y, factor}); });
  return py::make_tuple(definite, seconds, test.is_sparse());
}

template <class T>
py::tuple multiply_as(const Array<double>& left, const Array<double>& right, bool lapack,
                      int repeats) {
  Matrix<T> a, b, c;
  a.assign(to_matrix(left, left.shape(0)));
  b.assign(to_matrix(right, a.cols()));
  c.resize(a.rows(), b.cols());
  const Context context{.lapack = lapack_table(lapack)};
  const double seconds = seconds_each(repeats, [&] { multiply(context, a, b, c.view()); });
  return py::make_tuple(matrix_array(c), seconds);
}

py::tuple multiply_matrices(const Array<double>& left, const Array<double>& right, bool single,
                            bool lapack, int repeats) {
  return (single ? multiply_as<float> : multiply_as<double>)(left, right, lapack, repeats);
}

// The kernels that only whole solves test.
double time_kernel(std::string_view name, const Problem& problem, const Array<double>& array,
                   int repeats) {
  const Symmetric& q = problem.lifted().q;
  Matrix<double> factor = to_matrix(array, q.order);
  Random random;
  if (name == "rows") return seconds_each(repeats, [&] { normalize_rows(factor); });
  if (name == "annealer") {
    const SpinGraph graph(q);
    Annealer annealer(graph);
    annealer.start(random);
    return seconds_each(repeats, [&] { annealer.sweep(graph.temperature(0.5), random); });
  }
  if (name == "lanes" && q.is_dense && factor.cols() == lanes::kRank) {
    LaneSweeper sweeper;
    sweeper.reset(q.order, true);
    const int count = LaneSweeper::shared_lanes();
    for (int lane = 0; lane < count; ++lane) sweeper.load(lane, {&q.dense, &factor});
    return seconds_each(repeats, [&] { sweeper.sweep(); }) / count;
  }
  // The search for cuts keeps one for each variable.
  Separator separator;
  separator.begin({}, factor, {}, {.triangles = 1});
  if (name == "sum search") {
    return seconds_each(repeats, [&] {
      separator.sum_search().search({.literals = {literal(random.below(q.order), 1)}}, 5, random);
    });
  }
  const Context context;
  const Objective objective(q, 0);
  const Options options;
  Budget budget(options);
  Prover prover;
  Bracket bracket;
  const Task task{context, objective, problem.lifted().constraints, {}, budget, random,
                  prover,  bracket};
  if (name == "triangles") return seconds_each(repeats, [&] { separator.run(task, kTriangles); });
  if (name != "odd sums") throw py::value_error("there is no such kernel for this problem");
  separator.run(task, kTriangles);
  const std::vector<WeightedCut>& cuts = separator.found();
  OddSums<float> sums;
  sums.prepare(cuts);
  Matrix<float> single, product;
  single.assign(factor);
  product.set_zero(q.order, factor.cols());
  const std::vector<float> ones(cuts.size(), 1);
  std::vector<float> values(cuts.size()), multipliers(cuts.size());
  return seconds_each(repeats, [&] {
    sums.evaluate_and_push(single, ones.data(), ones.data(), values.data(), multipliers.data(),
                           product);
  });
}

}  // namespace

void bind_kernels(py::module_& module) {
  module.def("project_psd", &project_psd);
  module.def("sweep", &sweep);
  module.def("is_definite", &is_definite, py::arg("problem"), py::arg("diagonal"),
             py::arg("lapack"), py::arg("repeats"), py::arg("alpha") = 0,
             py::arg("factor") = py::none());
  module.def("multiply", &multiply_matrices);
  module.def("time_kernel", &time_kernel);
}

}  // namespace spherebound::bindings
