#include "linalg/eigensolver.hpp"

#include "linalg/tridiagonal.hpp"

namespace spherebound {
namespace {

// Below this order our own kernel is the faster one.
constexpr int kLeastLapackOrder = 180;
// Above this order dsyevd's workspace, 2n^2 + 6n + 1, cannot be counted in 32 bits.
constexpr int kLargestLapackOrder = 32000;

bool decompose_unblocked(Matrix<double>& matrix, Vector& values, Matrix<double>& scratch) {
  scratch.resize(3, matrix.cols());
  if (!diagonalize(matrix, values.data(), scratch)) return false;
  for (int a = 0; a < matrix.rows(); ++a) {
    const int b =
        static_cast<int>(std::min_element(values.begin() + a, values.end()) - values.begin());
    std::swap(values[a], values[b]);
    if (b != a) std::swap_ranges(matrix[a], matrix[a] + matrix.cols(), matrix[b]);
  }
  return true;
}

// In column-major order our upper triangle is the lower one, and our rows are columns.
template <class T>
bool decompose_lapack(Lapack::Syevd<T> syevd, Matrix<T>& matrix, T* values, Matrix<T>& work,
                      std::vector<int>& integer_work) {
  char vectors = 'V';
  char lower = 'L';
  int n = matrix.rows();
  int stride = matrix.stride();
  // The documented minimum, and room for the blocked back-transformation.
  int size = 1 + 6 * n + 2 * n * n + 64 * n + 8192;
  int integer_size = 3 + 5 * n;
  int info = 0;
  work.resize(1, size);
  integer_work.resize(integer_size);
  syevd(&vectors, &lower, &n, matrix[0], &stride, values, work[0], &size, integer_work.data(),
        &integer_size, &info);
  return info == 0;
}

}  // namespace

bool Eigensolver::decompose(const Context& context, Matrix<double>& matrix, Vector& values) {
  const int n = matrix.rows();
  assert(matrix.cols() == n);
  values.resize(n);
  if (n == 0) return true;
  if (!context.admit({.decomposed = n})) return false;
  bool done = false;
  if (context.lapack != nullptr && n >= kLeastLapackOrder && n <= kLargestLapackOrder) {
    done = decompose_lapack(context.lapack->dsyevd, matrix, values.data(), work_, integer_work_);
  } else {
    done = decompose_unblocked(matrix, values, work_);
  }
  return done && as_vector(values).allFinite();
}

bool Eigensolver::decompose(const Context& context, Matrix<float>& matrix, Vector& values) {
  const int n = matrix.rows();
  assert(matrix.cols() == n && n > 0 && n <= kLargestLapackOrder && has_single(context));
  if (!context.admit({.decomposed = n})) return false;
  single_values_.resize(1, n);
  const bool done = decompose_lapack(context.lapack->ssyevd, matrix, single_values_[0],
                                     single_work_, integer_work_);
  values.assign(single_values_[0], single_values_[0] + n);
  return done && as_vector(values).allFinite();
}

bool Eigensolver::decompose_roughly(const Context& context, Matrix<double>& matrix,
                                    Vector& values) {
  single_matrix_.assign(matrix);
  if (!decompose(context, single_matrix_, values)) return false;
  matrix.assign(single_matrix_);
  return true;
}

}  // namespace spherebound
