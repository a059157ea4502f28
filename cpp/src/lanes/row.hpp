// A row of a factor of rank 8 in two layouts: across the SIMD lanes, for one problem, or with one
// problem in each lane. Both do the same operations in the same order, so they give the same bits.
#pragma once

#include "lanes/lane_sweeper.hpp"
#include "linalg/simd.hpp"

namespace spherebound::lanes {

// A Number is a packet with one number for each problem. A single problem has it in every lane.
template <class Packet, int Count, bool IsShared>
struct Row {
  using Number = Packet;
  static constexpr int kLanes = simd::kWidth<float, Number>;
  static constexpr int kCount = Count;
  static constexpr bool kIsShared = IsShared;
  static constexpr int kColumns = IsShared ? Count : kRank;
  static constexpr int kProblems = IsShared ? kLanes : 1;
  static constexpr int kFloats = kRank * kProblems;  // Of a stored row.

  Number part[Count];
};
using OwnRow = Row<simd::Packet<float>, kRank / simd::kWidth<float>, false>;
using SharedRow = Row<simd::Wide<float>, kRank, true>;
// Columns of zeros stay so and add nothing, so leaving them out changes no bit.
using NarrowRow = Row<simd::Wide<float>, kNarrowRank, true>;

template <class R>
EIGEN_ALWAYS_INLINE auto number(float value) {
  return simd::splat<typename R::Number>(value);
}

// The row whose part p is function(p).
template <class R, class Function>
EIGEN_ALWAYS_INLINE R make(const Function& function) {
  R row;
  SPHEREBOUND_UNROLL
  for (int p = 0; p < R::kCount; ++p) row.part[p] = function(p);
  return row;
}

template <class R>
EIGEN_ALWAYS_INLINE R zero() {
  return make<R>([](int) { return number<R>(0); });
}

template <class R>
EIGEN_ALWAYS_INLINE R load(const float* from) {
  return make<R>([&](int p) { return simd::load<typename R::Number>(from + p * R::kLanes); });
}

template <class R>
EIGEN_ALWAYS_INLINE void store(float* to, const R& row) {
  SPHEREBOUND_UNROLL
  for (int p = 0; p < R::kCount; ++p) simd::store(to + p * R::kLanes, row.part[p]);
}

// scale * row + sum
template <class R>
EIGEN_ALWAYS_INLINE R add_scaled(const R& sum, typename R::Number scale, const R& row) {
  return make<R>([&](int p) { return simd::pmadd(scale, row.part[p], sum.part[p]); });
}

template <class R>
EIGEN_ALWAYS_INLINE R scaled(typename R::Number scale, const R& row) {
  return make<R>([&](int p) { return simd::pmul(scale, row.part[p]); });
}

template <int Count, class T, class Add>
EIGEN_ALWAYS_INLINE T add_tree(const T* terms, const Add& add) {
  if constexpr (Count == kNarrowRank) {
    return add(add(add(terms[0], terms[4]), terms[2]), add(add(terms[1], terms[5]), terms[3]));
  } else {
    return add(add(add(terms[0], terms[4]), add(terms[2], terms[6])),
               add(add(terms[1], terms[5]), add(terms[3], terms[7])));
  }
}

// Of the columns.
template <class R>
EIGEN_ALWAYS_INLINE auto sum(const R& row) {
  if constexpr (R::kIsShared) {
    return add_tree<R::kCount>(row.part, [](auto a, auto b) { return simd::padd(a, b); });
  } else {
#ifdef EIGEN_VECTORIZE_AVX
    auto all = _mm256_add_ps(row.part[0], _mm256_permute2f128_ps(row.part[0], row.part[0], 1));
    all = _mm256_add_ps(all, _mm256_permute_ps(all, _MM_SHUFFLE(1, 0, 3, 2)));
    return _mm256_add_ps(all, _mm256_permute_ps(all, _MM_SHUFFLE(2, 3, 0, 1)));
#else
    float terms[kRank];
    store(terms, row);
    return simd::splat(add_tree<kRank>(terms, [](float a, float b) { return a + b; }));
#endif
  }
}

template <class R>
EIGEN_ALWAYS_INLINE auto dot(const R& a, const R& b) {
  return sum(make<R>([&](int p) { return simd::pmul(a.part[p], b.part[p]); }));
}

// Column k of the row that is stored there.
template <class R>
EIGEN_ALWAYS_INLINE auto column(const float* row, int k) {
  return R::kIsShared ? simd::load<typename R::Number>(row + k * R::kLanes) : number<R>(row[k]);
}

}  // namespace spherebound::lanes
