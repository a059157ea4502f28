#include "linalg/tiles.hpp"

#include "linalg/simd.hpp"

namespace spherebound {
namespace {

using namespace simd;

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

// With IsAdjacent the rows of op(a) are side by side, so that their offsets are constants.
template <class P, int Rows, int Packets, bool IsAdjacent = false, class T>
EIGEN_ALWAYS_INLINE void tile(const Operands<T>& op, int row, int col) {
  P sum[Rows][Packets];
  SPHEREBOUND_UNROLL
  for (int i = 0; i < Rows; ++i) {
    SPHEREBOUND_UNROLL
    for (int j = 0; j < Packets; ++j) sum[i][j] = splat<P>(T(0));
  }
  const T* a = op.a + row * op.a_row;
  const T* b = op.b.data + col;
  for (int k = op.b.rows; k > 0; --k, a += op.a_step, b += op.b.stride) {
    P right[Packets];
    SPHEREBOUND_UNROLL
    for (int j = 0; j < Packets; ++j) right[j] = load<P>(b + j * kWidth<T, P>);
    SPHEREBOUND_UNROLL
    for (int i = 0; i < Rows; ++i) {
      const P left = splat<P>(a[IsAdjacent ? i : i * op.a_row]);
      SPHEREBOUND_UNROLL
      for (int j = 0; j < Packets; ++j) sum[i][j] = pmadd(left, right[j], sum[i][j]);
    }
  }
  const P factor = splat<P>(op.scale);
  const View<T> c = op.c;
  const bool accumulate = op.accumulate;
  SPHEREBOUND_UNROLL
  for (int i = 0; i < Rows; ++i) {
    SPHEREBOUND_UNROLL
    for (int j = 0; j < Packets; ++j) {
      T* to = c[row + i] + col + j * kWidth<T, P>;
      store(to, accumulate ? pmadd(factor, sum[i][j], load<P>(to)) : pmul(factor, sum[i][j]));
    }
  }
}

// So many packets from this column on.
template <class P, int Rows, bool IsAdjacent = false, class T>
void tile_row(const Operands<T>& op, int row, int col, int packets) {
  for (; packets >= 3 && packets != 4; packets -= 3, col += 3 * kWidth<T, P>)
    tile<P, Rows, 3, IsAdjacent>(op, row, col);
  for (; packets >= 2; packets -= 2, col += 2 * kWidth<T, P>)
    tile<P, Rows, 2, IsAdjacent>(op, row, col);
  if (packets == 1) tile<P, Rows, 1, IsAdjacent>(op, row, col);
}

// Taller tiles need the 32 registers that come with wide packets, or a single packet.
template <class P, class T>
void tile_columns(const Operands<T>& op, int col, int packets) {
  int row = 0;
  if constexpr (sizeof(P) > sizeof(Packet<T>)) {
    for (; row + 8 <= op.c.rows; row += 8)
      op.a_row == 1 ? tile_row<P, 8, true>(op, row, col, packets)
                    : tile_row<P, 8>(op, row, col, packets);
  } else {
    for (; packets == 1 && row + 8 <= op.c.rows; row += 8) tile<P, 8, 1>(op, row, col);
  }
  for (; row + 4 <= op.c.rows; row += 4) tile_row<P, 4>(op, row, col, packets);
  for (; row < op.c.rows; ++row) tile_row<P, 1>(op, row, col, packets);
}

template <class T>
void tile_all(const Operands<T>& op) {
  constexpr int kStep = kWidth<T, Wide<T>>;
  if constexpr (kStep <= kPad) {
    tile_columns<Wide<T>>(op, 0, (op.c.cols + kStep - 1) / kStep);
  } else {
    const int width = padded(op.c.cols);
    if (width >= kStep) tile_columns<Wide<T>>(op, 0, width / kStep);
    if (width % kStep != 0) tile_columns<Packet<T>>(op, width - kPad, 1);
  }
}

}  // namespace

template <class T>
void multiply_tiled(Input<T> a, Input<T> b, View<T> c, Product how) {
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

bool repays_packing(int rows, int depth, int cols) {
  constexpr int kLeastDimension = 40;
  // Tall tiles of wide packets keep up while b stays in the second-level cache.
  constexpr double kCachedEntries = 1e5;
  constexpr int kCachedCols = 512;
  return std::min({rows, depth, cols}) >= kLeastDimension &&
         (!kHasWide<float> || 1.0 * depth * cols > kCachedEntries || cols > kCachedCols);
}

template void multiply_tiled(Input<float>, Input<float>, View<float>, Product);
template void multiply_tiled(Input<double>, Input<double>, View<double>, Product);

}  // namespace spherebound
