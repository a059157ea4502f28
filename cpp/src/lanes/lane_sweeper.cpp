#include "lanes/lane_sweeper.hpp"

#include "lanes/row.hpp"

namespace spherebound::lanes {
namespace {

using simd::padd;
using simd::pmadd;
using simd::pmul;
using simd::psub;

// The rows whose gradients are added up together. They share each row of V that is read, and their
// sums fill the registers.
template <class R>
constexpr int kRowsAtOnce = !R::kIsShared           ? 8
                            : simd::kHasWide<float> ? 3
                                                    : 1;

// Keeps the sums of one sweep, and turns its rows.
template <class R, bool HasAlpha>
struct Turner {
  using Number = typename R::Number;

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

  // As `turn_row` in sweep_rows.cpp. A row without a gradient stays.
  EIGEN_ALWAYS_INLINE R turn(float* row, const R& product) {
    const R old = load<R>(row);
    const R gradient = add_scaled(product, excess, lead);
    const Number along = dot(gradient, old);
    const Number back = psub(number<R>(kTiny), pmul(pull, simd::pmax(along, number<R>(0))));
    const Number square = pmadd(back, padd(padd(along, along), back), dot(gradient, gradient));
    const Number length = root(simd::pmax(square, number<R>(kTiny * kTiny)));
    const R next = scaled(simd::pdiv(number<R>(1), length), add_scaled(gradient, back, old));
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

  // Eigen's own may be an estimate, which differs between packets.
  static EIGEN_ALWAYS_INLINE Number root(Number square) {
#ifdef EIGEN_VECTORIZE_AVX
    if constexpr (R::kLanes == 16) {
      return _mm512_sqrt_ps(square);
    } else {
      return _mm256_sqrt_ps(square);
    }
#else
    float values[R::kLanes];
    simd::store(values, square);
    for (float& value : values) value = std::sqrt(value);
    return simd::load(values);
#endif
  }

  static constexpr float kTiny = 1e-15F;

  Number pull, excess;
  R lead;
  R moved = zero<R>();
  Number trace = number<R>(0);
  R curvature[HasAlpha ? R::kColumns : 1] = {};  // -alpha V'V
};

// Row i adds up its terms from j = i + 1 round to i - 1, so the row that has just moved comes last.
// V is padded with rows of zeros, which add nothing.
template <class R, bool HasAlpha>
EIGEN_ALWAYS_INLINE void sweep_rows(const Matrix<float>& q, float* rows, int n,
                                    Turner<R, HasAlpha>& turner) {
  constexpr int kRows = kRowsAtOnce<R>;
  for (int first = 0; first < n; first += kRows) {
    const float* const block = q[first / kRows];
    R sums[kRows];
    const auto add = [&](int j, const R& row, int from, int to) {
      SPHEREBOUND_UNROLL
      for (int a = from; a < to; ++a)
        sums[a] = add_scaled(sums[a], column<R>(block, j * kRows + a), row);
    };
    SPHEREBOUND_UNROLL
    for (int a = 0; a < kRows; ++a) {
      sums[a] = turner.start_gradient(rows + (first + a) * R::kFloats);
      add(first + a, load<R>(rows + (first + a) * R::kFloats), 0, a);
    }
    for (int j = first + kRows; j < n; ++j) add(j, load<R>(rows + j * R::kFloats), 0, kRows);
    // Q is symmetric, so the earlier blocks have the rest of these rows.
    for (int earlier = 0; earlier < first; earlier += kRows) {
      const float* const entries = q[earlier / kRows] + first * kRows * R::kProblems;
      SPHEREBOUND_UNROLL
      for (int b = 0; b < kRows; ++b) {
        const R row = load<R>(rows + (earlier + b) * R::kFloats);
        SPHEREBOUND_UNROLL
        for (int a = 0; a < kRows; ++a)
          sums[a] = add_scaled(sums[a], column<R>(entries, a * kRows + b), row);
      }
    }
    SPHEREBOUND_UNROLL
    for (int a = 0; a < kRows; ++a) {
      if (first + a < n)
        add(first + a, turner.turn(rows + (first + a) * R::kFloats, sums[a]), a + 1, kRows);
    }
  }
}

}  // namespace
}  // namespace spherebound::lanes

namespace spherebound {

int LaneSweeper::shared_lanes() { return lanes::SharedRow::kProblems; }

void LaneSweeper::reset(int order, bool is_shared) {
  order_ = order;
  lanes_ = is_shared ? shared_lanes() : 1;
  has_alpha_ = is_wide_ = false;
  const int rows =
      is_shared ? lanes::kRowsAtOnce<lanes::SharedRow> : lanes::kRowsAtOnce<lanes::OwnRow>;
  const int blocks = (order + rows - 1) / rows;
  q_.set_zero(blocks, blocks * rows * rows * lanes_);
  factor_.set_zero(blocks * rows, lanes::kRank * lanes_);
}

template <class R>
void LaneSweeper::load_as(int lane, const LaneStart& start) {
  constexpr int kRows = lanes::kRowsAtOnce<R>;
  const int n = order_;
  for (int first = 0; first < n; first += kRows) {
    float* to = q_[first / kRows] + first * kRows * R::kProblems + lane;
    // Past the last row any numbers will do, since those rows are never turned.
    const double* entries[kRows];
    for (int a = 0; a < kRows; ++a) entries[a] = (*start.q)[std::min(first + a, n - 1)];
    for (int j = first; j < n; ++j) {
      SPHEREBOUND_UNROLL
      for (int a = 0; a < kRows; ++a, to += R::kProblems) *to = static_cast<float>(entries[a][j]);
    }
  }
  for (int i = 0; i < n; ++i) {
    const double* const row = (*start.factor)[i];
    float* const own_row = factor_[i] + lane;
    for (int k = 0; k < lanes::kRank; ++k) own_row[k * R::kProblems] = static_cast<float>(row[k]);
  }
}

void LaneSweeper::load(int lane, const LaneStart& start) {
  lanes_ > 1 ? load_as<lanes::SharedRow>(lane, start) : load_as<lanes::OwnRow>(lane, start);
  for (int k = 0; k < lanes::kRank; ++k) lead_[k * lanes_ + lane] = 0;
  alpha_[lane] = start.alpha;
  excess_[lane] = start.excess;
  lag_[lane] = start.lag;
  is_wide_ = is_wide_ || !start.is_narrow;
  // A lane with an alpha of 0 only adds zeros then.
  has_alpha_ = has_alpha_ || start.alpha > 0;
}

template <class R, bool HasAlpha>
void LaneSweeper::sweep_as() {
  const auto numbers = [](const Numbers& from) { return lanes::column<R>(from.data(), 0); };
  lanes::Turner<R, HasAlpha> turner{numbers(pull_), numbers(excess_), lanes::load<R>(lead_)};
  if constexpr (HasAlpha) {
    const auto minus_alpha = simd::psub(lanes::number<R>(0), numbers(alpha_));
    auto square = lanes::number<R>(0);
    // Several rows of V'V at once, so that their sums do not wait for each other.
    constexpr int kTogether = R::kColumns / R::kCount;
    for (int first = 0; first < R::kColumns; first += kTogether) {
      R gram[kTogether] = {};
      for (int i = 0; i < order_; ++i) {
        SPHEREBOUND_UNROLL
        for (int a = 0; a < kTogether; ++a)
          gram[a] = lanes::add_scaled(gram[a], lanes::column<R>(factor_[i], first + a),
                                      lanes::load<R>(factor_[i]));
      }
      SPHEREBOUND_UNROLL
      for (int a = 0; a < kTogether; ++a) {
        square = simd::padd(square, lanes::dot(gram[a], gram[a]));
        turner.curvature[first + a] = lanes::scaled(minus_alpha, gram[a]);
      }
    }
    simd::store(square_.data(), square);
  }
  lanes::sweep_rows(q_, factor_[0], order_, turner);
  lanes::store(lead_, lanes::scaled(numbers(lag_), turner.lead));
  simd::store(moved_.data(), lanes::sum(turner.moved));
  simd::store(trace_.data(), turner.trace);
}

void LaneSweeper::sweep() {
  using lanes::NarrowRow, lanes::OwnRow, lanes::SharedRow;
  if (lanes_ == 1) return has_alpha_ ? sweep_as<OwnRow, true>() : sweep_as<OwnRow, false>();
  if (!is_wide_) return has_alpha_ ? sweep_as<NarrowRow, true>() : sweep_as<NarrowRow, false>();
  has_alpha_ ? sweep_as<SharedRow, true>() : sweep_as<SharedRow, false>();
}

void LaneSweeper::get_factor(int lane, Matrix<double>& factor) const {
  factor.resize(order_, lanes::kRank);
  for (int i = 0; i < order_; ++i) {
    for (int k = 0; k < lanes::kRank; ++k) factor[i][k] = factor_[i][k * lanes_ + lane];
  }
}

}  // namespace spherebound
