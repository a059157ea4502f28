// Short names for Eigen's SIMD packets, and loops over rows whose length is a multiple of kPad.
#pragma once

#include <Eigen/Core>
#include <cassert>

namespace spherebound {

// Rows are padded with zeros to a multiple of this, which every packet width divides.
inline constexpr int kPad = 8;

constexpr int padded(int size) { return (size + kPad - 1) / kPad * kPad; }

namespace simd {

template <class T>
using Packet = typename Eigen::internal::find_best_packet<T, kPad>::type;

template <class T>
inline constexpr int kWidth = sizeof(Packet<T>) / sizeof(T);

using Eigen::internal::padd;
using Eigen::internal::pdiv;
using Eigen::internal::pmadd;
using Eigen::internal::pmax;
using Eigen::internal::pmul;
using Eigen::internal::predux;
using Eigen::internal::psub;

template <class T>
EIGEN_ALWAYS_INLINE Packet<T> load(const T* from) {
  return Eigen::internal::ploadu<Packet<T>>(from);
}

template <class T>
EIGEN_ALWAYS_INLINE void store(T* to, const Packet<T>& packet) {
  Eigen::internal::pstoreu(to, packet);
}

template <class T>
EIGEN_ALWAYS_INLINE Packet<T> splat(T value) {
  return Eigen::internal::pset1<Packet<T>>(value);
}

template <class T>
EIGEN_ALWAYS_INLINE T dot(const T* a, const T* b, int size) {
  assert(size % kWidth<T> == 0);
  Packet<T> sum = splat(T(0));
  for (int k = 0; k < size; k += kWidth<T>) sum = pmadd(load(a + k), load(b + k), sum);
  return predux(sum);
}

template <class T>
EIGEN_ALWAYS_INLINE void copy(T* to, const T* from, int size) {
  for (int k = 0; k < size; k += kWidth<T>) store(to + k, load(from + k));
}

// to += scale * from
template <class T>
EIGEN_ALWAYS_INLINE void add_scaled(T* to, T scale, const T* from, int size) {
  assert(size % kWidth<T> == 0);
  const Packet<T> factor = splat(scale);
  for (int k = 0; k < size; k += kWidth<T>) {
    store(to + k, pmadd(factor, load(from + k), load(to + k)));
  }
}

template <class T>
EIGEN_ALWAYS_INLINE void scale(T* row, T by, int size) {
  assert(size % kWidth<T> == 0);
  const Packet<T> factor = splat(by);
  for (int k = 0; k < size; k += kWidth<T>) store(row + k, pmul(factor, load(row + k)));
}

}  // namespace simd
}  // namespace spherebound

// Register tiles live in small arrays, which stay in registers only if their loops are unrolled.
#if defined(__GNUC__)
#define SPHEREBOUND_UNROLL _Pragma("GCC unroll 16")
#else
#define SPHEREBOUND_UNROLL
#endif
