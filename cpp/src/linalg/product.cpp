#include "linalg/product.hpp"

namespace spherebound {
namespace {

// Multiply-adds that make the start of a thread, about 50 microseconds, worth it.
constexpr double kWorkPerThread = 4e6;

// Read in column-major order, the row-major product is c' = b' * op(a)'.
template <class T>
void multiply_blas(Lapack::Gemm<T> gemm, View<const T> a, View<const T> b, View<T> c, Product how) {
  char plain = 'N';
  char op_a = how.transpose_a ? 'T' : 'N';
  int lda = static_cast<int>(a.stride);
  int ldb = static_cast<int>(b.stride);
  int ldc = static_cast<int>(c.stride);
  T scale = static_cast<T>(how.scale);
  T keep = how.accumulate ? 1 : 0;
  gemm(&plain, &op_a, &c.cols, &c.rows, &b.rows, &scale, const_cast<T*>(b.data), &ldb,
       const_cast<T*>(a.data), &lda, &keep, c.data, &ldc);
}

template <class T>
void multiply_serial(const Lapack* lapack, View<const T> a, View<const T> b, View<T> c,
                     Product how) {
  if (lapack == nullptr || !repays_packing(c.rows, b.rows, c.cols)) {
    multiply_tiled(a, b, c, how);
  } else if constexpr (std::is_same_v<T, double>) {
    multiply_blas(lapack->dgemm, a, b, c, how);
  } else {
    multiply_blas(lapack->sgemm, a, b, c, how);
  }
}

}  // namespace

template <class T>
void multiply(const Context& context, Input<T> a, Input<T> b, View<T> c, Product how) {
  assert((how.transpose_a ? a.cols : a.rows) == c.rows);
  assert((how.transpose_a ? a.rows : a.cols) == b.rows && b.cols == c.cols);
  assert(padded(c.cols) <= std::min(b.stride, c.stride));
  // The tiles write whole packets, and a matrix with no columns has no room for one.
  if (c.rows == 0 || c.cols == 0) return;
  const double work = static_cast<double>(c.rows) * c.cols * b.rows;
  if (context.threads == 1 || work < 2 * kWorkPerThread) {
    return multiply_serial(context.lapack, a, b, c, how);
  }
  const int parts = static_cast<int>(std::min<double>(context.threads, work / kWorkPerThread));
  const int length = std::max(c.rows, c.cols);
  const int share = padded((length + parts - 1) / parts);
  run_parallel(parts, [&](int part) {
    const int first = part * share;
    const int count = std::min(share, length - first);
    if (count <= 0) return;
    if (c.cols > c.rows) {
      multiply_serial(context.lapack, a, b.block(0, first, b.rows, count),
                      c.block(0, first, c.rows, count), how);
    } else {
      const auto rows =
          how.transpose_a ? a.block(0, first, a.rows, count) : a.middle_rows(first, count);
      multiply_serial(context.lapack, rows, b, c.middle_rows(first, count), how);
    }
  });
}

template <class T>
void form_upper_outer(const Context& context, Input<T> factor, Input<T> transposed, double scale,
                      View<T> c) {
  assert(c.rows == c.cols && factor.rows == c.rows);
  const int panel = c.rows > 400 ? 128 : kPad;
  for (int first = 0; first < c.rows; first += panel) {
    const int height = std::min(panel, c.rows - first);
    multiply(context, factor.middle_rows(first, height),
             transposed.block(0, first, transposed.rows, c.cols - first),
             c.block(first, first, height, c.cols - first), {.scale = scale});
    if (panel > kPad) context.check_interrupt();
  }
}

template void multiply(const Context&, Input<float>, Input<float>, View<float>, Product);
template void multiply(const Context&, Input<double>, Input<double>, View<double>, Product);
template void form_upper_outer(const Context&, Input<float>, Input<float>, double, View<float>);
template void form_upper_outer(const Context&, Input<double>, Input<double>, double, View<double>);

}  // namespace spherebound
