// For the kernels alone: short names for Eigen's SIMD packets, and inline loops over rows whose
// length is a multiple of kPad. Other code calls those of rows.hpp.
#pragma once

#include <Eigen/Core>
#include <cassert>

#include "linalg/rows.hpp"

namespace spherebound::simd {

// A Packet has at most 256 bits, and divides every row. A Wide one is the widest that there is. It
// costs more to add up, so each loop chooses.
template <class T>
using Packet = typename Eigen::internal::find_best_packet<T, 32 / sizeof(T)>::type;
template <class T>
using Wide = typename Eigen::internal::find_best_packet<T, 64 / sizeof(T)>::type;

template <class T, class P = Packet<T>>
inline constexpr int kWidth = sizeof(P) / sizeof(T);

template <class T>
inline constexpr bool kHasWide = sizeof(Wide<T>) > sizeof(Packet<T>);

using Eigen::internal::pabs;
using Eigen::internal::padd;
using Eigen::internal::pdiv;
using Eigen::internal::pmadd;
using Eigen::internal::pmax;
using Eigen::internal::pmul;
using Eigen::internal::predux;
using Eigen::internal::psub;

// Below, P is the type of packet, or void for a Packet.
template <class P, class T>
using Chosen = std::conditional_t<std::is_void_v<P>, Packet<T>, P>;

template <class P = void, class T>
EIGEN_ALWAYS_INLINE Chosen<P, T> load(const T* from) {
  return Eigen::internal::ploadu<Chosen<P, T>>(from);
}

template <class T, class P>
EIGEN_ALWAYS_INLINE void store(T* to, const P& packet) {
  Eigen::internal::pstoreu(to, packet);
}

template <class P = void, class T>
EIGEN_ALWAYS_INLINE Chosen<P, T> splat(T value) {
  return Eigen::internal::pset1<Chosen<P, T>>(value);
}

template <class P = void, class T>
EIGEN_ALWAYS_INLINE T dot(const T* a, const T* b, int size) {
  constexpr int kStep = kWidth<T, Chosen<P, T>>;
  assert(size % kStep == 0);
  auto sum = splat<P>(T(0));
  for (int k = 0; k < size; k += kStep) sum = pmadd(load<P>(a + k), load<P>(b + k), sum);
  return predux(sum);
}

template <class P = void, class T>
EIGEN_ALWAYS_INLINE void copy(T* to, const T* from, int size) {
  for (int k = 0; k < size; k += kWidth<T, Chosen<P, T>>) store(to + k, load<P>(from + k));
}

// to += scale * from
template <class P = void, class T>
EIGEN_ALWAYS_INLINE void add_scaled(T* to, T scale, const T* from, int size) {
  constexpr int kStep = kWidth<T, Chosen<P, T>>;
  assert(size % kStep == 0);
  const auto factor = splat<P>(scale);
  for (int k = 0; k < size; k += kStep)
    store(to + k, pmadd(factor, load<P>(from + k), load<P>(to + k)));
}

template <class P = void, class T>
EIGEN_ALWAYS_INLINE void scale(T* row, T by, int size) {
  constexpr int kStep = kWidth<T, Chosen<P, T>>;
  assert(size % kStep == 0);
  const auto factor = splat<P>(by);
  for (int k = 0; k < size; k += kStep) store(row + k, pmul(factor, load<P>(row + k)));
}

}  // namespace spherebound::simd

// Register tiles live in small arrays, which stay in registers only if their loops are unrolled.
#if defined(__GNUC__)
#define SPHEREBOUND_UNROLL _Pragma("GCC unroll 16")
#else
#define SPHEREBOUND_UNROLL
#endif

namespace spherebound::simd {

template <class P, int Packets, class T>
EIGEN_ALWAYS_INLINE void multiply_packets(SparseRow<T> row, const T* factor, int width, T* to) {
  P sum[Packets];
  SPHEREBOUND_UNROLL
  for (int j = 0; j < Packets; ++j) sum[j] = splat<P>(T(0));
  for (int k = 0; k < row.count; ++k) {
    const T* from = factor + static_cast<std::ptrdiff_t>(row.columns[k]) * width;
    const P weight = splat<P>(row.values[k]);
    SPHEREBOUND_UNROLL
    for (int j = 0; j < Packets; ++j)
      sum[j] = pmadd(weight, load<P>(from + j * kWidth<T, P>), sum[j]);
  }
  SPHEREBOUND_UNROLL
  for (int j = 0; j < Packets; ++j) store(to + j * kWidth<T, P>, sum[j]);
}

// to = row * factor, where the factor's rows are `width` long, padding included.
template <class P = void, class T>
EIGEN_ALWAYS_INLINE void multiply_row(SparseRow<T> row, const T* factor, int width, T* to) {
  using Used = Chosen<P, T>;
  constexpr int kChunk = 4 * kWidth<T, Used>;
  int col = 0;
  for (; col + kChunk <= width; col += kChunk)
    multiply_packets<Used, 4>(row, factor + col, width, to + col);
  const int left = (width - col) / kWidth<T, Used>;
  if (left == 3) multiply_packets<Used, 3>(row, factor + col, width, to + col);
  if (left == 2) multiply_packets<Used, 2>(row, factor + col, width, to + col);
  if (left == 1) multiply_packets<Used, 1>(row, factor + col, width, to + col);
}

}  // namespace spherebound::simd
