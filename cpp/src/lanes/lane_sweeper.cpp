#include "lanes/lane_sweeper.hpp"

namespace spherebound {
namespace {

using namespace lanes;
using simd::padd;
using simd::pmadd;
using simd::pmul;
using simd::psub;
using simd::splat;

// The rows of a single problem whose gradients are begun together, since each sum is a chain.
constexpr int kBlock = 8;

// Keeps the sums of one sweep, and turns its rows.
template <class R, bool HasAlpha>
struct Turner {
  // The part of the gradient that does not come from Q. V'V is that from before the sweep.
  EIGEN_ALWAYS_INLINE R start_gradient(const float* row) const {
    R gradient = zero<R>();
    if constexpr (HasAlpha) {
      SPHEREBOUND_UNROLL
      for (int k = 0; k < R::kColumns; ++k)
        gradient = add_scaled(gradient, column<R>(row, k), curvature[k]);
    }
    return gradient;
  }

  // As `turn_row` in sweeper.cpp. A row without a gradient stays.
  EIGEN_ALWAYS_INLINE R turn(float* row, const R& product) {
    const R old = load<R>(row);
    const R gradient = add_scaled(product, excess, lead);
    const Number along = dot(gradient, old);
    const Number back = psub(splat(kTiny), pmul(pull, simd::pmax(along, splat(0.0F))));
    const Number square = pmadd(back, padd(padd(along, along), back), dot(gradient, gradient));
    const Number length = root(simd::pmax(square, splat(kTiny * kTiny)));
    const R next = scaled(simd::pdiv(splat(1.0F), length), add_scaled(gradient, back, old));
    store(row, next);
    SPHEREBOUND_UNROLL
    for (int p = 0; p < R::kCount; ++p) {
      const Number move = psub(next.part[p], old.part[p]);
      lead.part[p] = padd(lead.part[p], move);
      moved.part[p] = pmadd(move, move, moved.part[p]);
    }
    trace = padd(trace, along);
    return next;
  }

  // Eigen's own may be an estimate, which differs between processors.
  static EIGEN_ALWAYS_INLINE Number root(Number square) {
#ifdef EIGEN_VECTORIZE_AVX
    return _mm256_sqrt_ps(square);
#else
    float values[kLanes];
    simd::store(values, square);
    for (float& value : values) value = std::sqrt(value);
    return simd::load(values);
#endif
  }

  static constexpr float kTiny = 1e-15F;

  Number pull, excess;
  R lead;
  R moved = zero<R>();
  Number trace = splat(0.0F);
  R curvature[HasAlpha ? R::kColumns : 1] = {};  // -alpha V'V
};

// Row i adds up its terms from j = i + 1 round to i - 1, so the row that has just moved comes last.
template <class R, bool HasAlpha>
  requires R::kIsShared
EIGEN_ALWAYS_INLINE void sweep_rows(const Matrix<float>& q, Matrix<float>& factor, int n,
                                    Turner<R, HasAlpha>& turner) {
  float* const rows = factor[0];
  for (int i = 0; i < n; ++i) {
    const float* const entries = q[i];
    R sum = turner.start_gradient(rows + i * R::kFloats);
    const auto add = [&](int j) {
      sum = add_scaled(sum, simd::load(entries + j * kLanes), load<R>(rows + j * R::kFloats));
    };
    for (int j = i + 1; j < n; ++j) add(j);
    for (int j = 0; j < i; ++j) add(j);
    turner.turn(rows + i * R::kFloats, sum);
  }
}

// The same order. Q and V are padded with rows of zeros, which add nothing.
template <bool HasAlpha>
EIGEN_ALWAYS_INLINE void sweep_rows(const Matrix<float>& q, Matrix<float>& factor, int n,
                                    Turner<OwnRow, HasAlpha>& turner) {
  float* const rows = factor[0];
  for (int first = 0; first < n; first += kBlock) {
    OwnRow sums[kBlock];
    // Q is symmetric, so row j has the entries of this block's rows side by side.
    const auto add = [&](int j, const OwnRow& row, int from, int to) {
      const float* const entries = q[j] + first;
      SPHEREBOUND_UNROLL
      for (int a = from; a < to; ++a) sums[a] = add_scaled(sums[a], splat(entries[a]), row);
    };
    SPHEREBOUND_UNROLL
    for (int a = 0; a < kBlock; ++a) {
      sums[a] = turner.start_gradient(rows + (first + a) * kRank);
      add(first + a, load<OwnRow>(rows + (first + a) * kRank), 0, a);
    }
    for (int j = first + kBlock; j < n; ++j) add(j, load<OwnRow>(rows + j * kRank), 0, kBlock);
    for (int j = 0; j < first; ++j) add(j, load<OwnRow>(rows + j * kRank), 0, kBlock);
    SPHEREBOUND_UNROLL
    for (int a = 0; a < kBlock; ++a) {
      if (first + a < n)
        add(first + a, turner.turn(rows + (first + a) * kRank, sums[a]), a + 1, kBlock);
    }
  }
}

}  // namespace

template <class R>
void LaneSweeper<R>::reset(int order) {
  order_ = order;
  has_alpha_ = is_wide_ = false;
  q_.set_zero(padded(order), order * kProblems);
  factor_.set_zero(padded(order), R::kFloats);
}

template <class R>
void LaneSweeper<R>::load(int lane, const LaneStart& start) {
  for (int i = 0; i < order_; ++i) {
    const double* const entries = (*start.q)[i];
    const double* const row = (*start.factor)[i];
    float* const own_entries = q_[i] + lane;
    float* const own_row = factor_[i] + lane;
    for (int j = 0; j < order_; ++j) own_entries[j * kProblems] = static_cast<float>(entries[j]);
    for (int k = 0; k < kRank; ++k) own_row[k * kProblems] = static_cast<float>(row[k]);
  }
  for (int k = 0; k < kRank; ++k) lead_[k * kProblems + lane] = 0;
  alpha_[lane] = start.alpha;
  excess_[lane] = start.excess;
  lag_[lane] = start.lag;
  is_wide_ = is_wide_ || !start.is_narrow;
  // A lane with an alpha of 0 only adds zeros then.
  has_alpha_ = has_alpha_ || start.alpha > 0;
}

template <class R>
template <class Used, bool HasAlpha>
void LaneSweeper<R>::sweep_with() {
  Turner<Used, HasAlpha> turner{column<Used>(pull_, 0), column<Used>(excess_, 0),
                                lanes::load<Used>(lead_)};
  if constexpr (HasAlpha) {
    const Number minus_alpha = psub(splat(0.0F), column<Used>(alpha_, 0));
    Number square = splat(0.0F);
    // Several rows of V'V at once, so that their sums do not wait for each other.
    constexpr int kTogether = Used::kColumns / Used::kCount;
    for (int first = 0; first < Used::kColumns; first += kTogether) {
      Used gram[kTogether] = {};
      for (int i = 0; i < order_; ++i) {
        SPHEREBOUND_UNROLL
        for (int a = 0; a < kTogether; ++a)
          gram[a] = add_scaled(gram[a], column<Used>(factor_[i], first + a),
                               lanes::load<Used>(factor_[i]));
      }
      SPHEREBOUND_UNROLL
      for (int a = 0; a < kTogether; ++a) {
        square = padd(square, dot(gram[a], gram[a]));
        turner.curvature[first + a] = scaled(minus_alpha, gram[a]);
      }
    }
    simd::store(square_, square);
  }
  sweep_rows(q_, factor_, order_, turner);
  store(lead_, scaled(column<Used>(lag_, 0), turner.lead));
  simd::store(moved_, sum(turner.moved));
  simd::store(trace_, turner.trace);
}

template <class R>
void LaneSweeper<R>::sweep() {
  if constexpr (R::kIsShared) {
    if (!is_wide_)
      return has_alpha_ ? sweep_with<NarrowRow, true>() : sweep_with<NarrowRow, false>();
  }
  has_alpha_ ? sweep_with<R, true>() : sweep_with<R, false>();
}

template <class R>
void LaneSweeper<R>::get_factor(int lane, Matrix<double>& factor) const {
  factor.resize(order_, kRank);
  for (int i = 0; i < order_; ++i) {
    for (int k = 0; k < kRank; ++k) factor[i][k] = factor_[i][k * kProblems + lane];
  }
}

template class LaneSweeper<OwnRow>;
template class LaneSweeper<SharedRow>;

}  // namespace spherebound
