#include "linalg/product.hpp"

namespace spherebound {
namespace {

using namespace simd;

// BLAS packs its operands, which pays once every dimension is at least this.
constexpr int kBlasDimension = 40;
// Multiply-adds that make the start of a thread, about 50 microseconds, worth it.
constexpr double kWorkPerThread = 4e6;
// Blocks of b with this many rows and columns stay in the second-level cache.
constexpr int kDepthBlock = 256;
constexpr int kWidthBlock = 192;

template <class T>
struct Operands {
  const T* a;
  std::ptrdiff_t a_row;   // Step to the next row of op(a).
  std::ptrdiff_t a_step;  // Step along a row of op(a).
  View<const T> b;
  View<T> c;
  T scale;
  bool accumulate;
};

template <class T, int Rows, int Packets>
EIGEN_ALWAYS_INLINE void tile(const Operands<T>& op, int row, int col) {
  Packet<T> sum[Rows][Packets];
  SPHEREBOUND_UNROLL
  for (int i = 0; i < Rows; ++i) {
    SPHEREBOUND_UNROLL
    for (int j = 0; j < Packets; ++j) sum[i][j] = splat(T(0));
  }
  const T* a = op.a + row * op.a_row;
  const T* b = op.b.data + col;
  for (int k = op.b.rows; k > 0; --k, a += op.a_step, b += op.b.stride) {
    Packet<T> right[Packets];
    SPHEREBOUND_UNROLL
    for (int j = 0; j < Packets; ++j) right[j] = load(b + j * kWidth<T>);
    SPHEREBOUND_UNROLL
    for (int i = 0; i < Rows; ++i) {
      const Packet<T> left = splat(a[i * op.a_row]);
      SPHEREBOUND_UNROLL
      for (int j = 0; j < Packets; ++j) sum[i][j] = pmadd(left, right[j], sum[i][j]);
    }
  }
  const Packet<T> factor = splat(op.scale);
  const View<T> c = op.c;
  const bool accumulate = op.accumulate;
  SPHEREBOUND_UNROLL
  for (int i = 0; i < Rows; ++i) {
    SPHEREBOUND_UNROLL
    for (int j = 0; j < Packets; ++j) {
      T* to = c[row + i] + col + j * kWidth<T>;
      store(to, accumulate ? pmadd(factor, sum[i][j], load(to)) : pmul(factor, sum[i][j]));
    }
  }
}

template <class T, int Rows>
void tile_row(const Operands<T>& op, int row) {
  int packets = (op.c.cols + kWidth<T> - 1) / kWidth<T>;
  int col = 0;
  for (; packets >= 3 && packets != 4; packets -= 3, col += 3 * kWidth<T>) {
    tile<T, Rows, 3>(op, row, col);
  }
  for (; packets >= 2; packets -= 2, col += 2 * kWidth<T>) tile<T, Rows, 2>(op, row, col);
  if (packets == 1) tile<T, Rows, 1>(op, row, col);
}

template <class T>
void tile_all(const Operands<T>& op) {
  int row = 0;
  if (op.c.cols <= kWidth<T>) {
    for (; row + 8 <= op.c.rows; row += 8) tile<T, 8, 1>(op, row, 0);
  }
  for (; row + 4 <= op.c.rows; row += 4) tile_row<T, 4>(op, row);
  for (; row + 2 <= op.c.rows; row += 2) tile_row<T, 2>(op, row);
  if (row < op.c.rows) tile_row<T, 1>(op, row);
}

template <class T>
void multiply_tiled(View<const T> a, View<const T> b, View<T> c, Product how) {
  const std::ptrdiff_t a_row = how.transpose_a ? 1 : a.stride;
  const std::ptrdiff_t a_step = how.transpose_a ? a.stride : 1;
  const T scale = static_cast<T>(how.scale);
  if (b.rows <= kDepthBlock && c.cols <= kWidthBlock) {
    return tile_all<T>({a.data, a_row, a_step, b, c, scale, how.accumulate});
  }
  for (int col = 0; col < c.cols; col += kWidthBlock) {
    const int width = std::min(kWidthBlock, c.cols - col);
    for (int k = 0; k == 0 || k < b.rows; k += kDepthBlock) {
      const int depth = std::min(kDepthBlock, b.rows - k);
      tile_all<T>({a.data + k * a_step, a_row, a_step, b.block(k, col, depth, width),
                   c.block(0, col, c.rows, width), scale, how.accumulate || k > 0});
    }
  }
}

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
  if (lapack == nullptr || std::min({c.rows, c.cols, b.rows}) < kBlasDimension) {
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
