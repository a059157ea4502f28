// The kernel of the sweeps.
#include "linalg/product.hpp"
#include "linalg/simd.hpp"
#include "lowrank/sweeper.hpp"

namespace spherebound {
namespace {

using namespace simd;

// Sweeps after which the running sum V'V is formed anew, against drift.
constexpr int kRefreshPeriod = 8;
// A sweep asks ahead for the rows of a factor that is larger than this.
constexpr std::size_t kCacheBytes = 1 << 20;

template <class T>
constexpr T kTiny = std::is_same_v<T, float> ? T(1e-30) : T(1e-200);

template <class T, class P>
struct RowSums {
  P moved = splat<P>(T(0));
  T weight = 0;
  T trace = 0;
};

// Writes scale * target to the row, and the change to `move`.
template <class T, class P>
EIGEN_ALWAYS_INLINE void replace_row(T* row, const T* target, T scale, T weight, int width, T* move,
                                     RowSums<T, P>& sums) {
  P moved = splat<P>(T(0));
  for (int k = 0; k < width; k += kWidth<T, P>) {
    const P next = pmul(splat<P>(scale), load<P>(target + k));
    const P change = psub(next, load<P>(row + k));
    store(row + k, next);
    store(move + k, change);
    moved = pmadd(change, change, moved);
  }
  sums.moved = pmadd(splat<P>(weight), moved, sums.moved);
  sums.weight += weight;
}

// The row's best direction is that of its gradient g. Going to g - pull (g'v) v instead, with
// pull = 1 - 1 / omega, multiplies the tangent of the angle moved by omega. A row
// whose curvature g'v is below a positive `floor` moves as if it had that curvature.
template <class T, class P>
EIGEN_ALWAYS_INLINE void turn_row(T* row, T* gradient, T pull, T floor, int width, T* move,
                                  RowSums<T, P>& sums) {
  const T along = dot<P>(gradient, row, width);
  const T weight = std::max(along, floor);
  const T back = pull * weight - (floor > 0 ? weight - along : 0);
  const T square = dot<P>(gradient, gradient, width) - back * (2 * along - back);
  sums.trace += along;
  if (!(square > kTiny<T>)) return void(std::fill_n(move, width, T(0)));
  add_scaled<P>(gradient, -back, row, width);
  replace_row(row, gradient, 1 / std::sqrt(square), std::abs(along), width, move, sums);
}

// An over-relaxed Newton step on the sphere, where the Hessian is y + alpha + alpha V'V and
// `curvature` is the diagonal of the last term.
template <class T, class P>
EIGEN_ALWAYS_INLINE void step_row(T* row, T* gradient, const T* curvature, T alpha, T omega,
                                  int width, T* scaled, T* move, RowSums<T, P>& sums) {
  const T along = dot<P>(gradient, row, width);
  add_scaled<P>(gradient, -along, row, width);
  // Far from the optimum the Hessian can be indefinite, and for a row with few neighbours it is
  // nearly 0 in the weak columns. These floors keep the step short.
  const T floor = std::sqrt(dot<P>(gradient, gradient, width)) + alpha / 4;
  const P base = splat<P>(std::max(along, T(0)) + alpha);
  for (int k = 0; k < width; k += kWidth<T, P>) {
    const P hessian = pmax(padd(base, load<P>(curvature + k)), splat<P>(floor));
    const P inverse = pdiv(splat<P>(omega), hessian);
    store(gradient + k, pmul(inverse, load<P>(gradient + k)));
    store(scaled + k, pmul(inverse, load<P>(row + k)));
  }
  const T softness = dot<P>(scaled, row, width);
  add_scaled<P>(gradient, -dot<P>(gradient, row, width) / softness, scaled, width);
  add_scaled<P>(gradient, T(1), row, width);
  sums.trace += along;
  replace_row(row, gradient, 1 / std::sqrt(dot<P>(gradient, gradient, width)), omega / softness,
              width, move, sums);
}

}  // namespace

template <class T>
struct Sweeper<T>::Totals {
  double moved = 0;
  double weight = 0;
  double trace = 0;

  template <class P>
  void add(const RowSums<T, P>& sums) {
    moved += predux(sums.moved);
    weight += sums.weight;
    trace += sums.trace;
  }
};

template <class T>
SparseRow<T> Sweeper<T>::sparse_row(int position) const {
  const int first = starts_[position];
  return {columns_.data() + first, values_.data() + first, starts_[position + 1] - first};
}

// The sweep for a sparse Q when nothing but Q couples the rows, or alpha only weighs the columns.
// Their weights are then brought up to date after each chunk of rows.
template <class T>
template <class P, int Width>
void Sweeper<T>::sweep_independent(T omega, Totals& totals) {
  const int width = Width > 0 ? Width : factor_.stride();
  T fixed[2][std::max(Width, 1)];
  T* const gradient = Width > 0 ? fixed[0] : gradient_[0];
  T* const move = Width > 0 ? fixed[1] : moves_[0];
  T* const factor = factor_[0];
  const T pull = 1 - 1 / omega;
  const bool prefetch = factor_.flat().size_bytes() > kCacheBytes;
  const bool weighs = alpha_ > 0;
  T* const weights = curvature_[0];
  T* const lifts = curvature_[1];
  T* const changes = gradient_[1];
  constexpr int kChunk = 256;
  for (int first = 0; first < order_; first += kChunk) {
    RowSums<T, P> sums;
    const int last = std::min(first + kChunk, order_);
    // On the sphere, adding a multiple of the row changes nothing. This one makes each turn ascend.
    const T stiffness = weighs ? alpha_ * *std::max_element(weights, weights + width) : 0;
    for (int k = 0; weighs && k < width; ++k) lifts[k] = stiffness - alpha_ * weights[k];
    for (int position = first; position < last; ++position) {
      const SparseRow<T> row = sparse_row(position);
      for (int k = 0; prefetch && k < row.count; ++k) {
        const T* ahead = factor + std::ptrdiff_t{row.columns[k + kPrefetchDistance]} * width;
        for (int at = 0; at < width; at += 64 / sizeof(T)) Eigen::internal::prefetch(ahead + at);
      }
      multiply_row<P>(row, factor, width, gradient);
      T* const own = factor + std::ptrdiff_t{rows_[position]} * width;
      for (int k = 0; weighs && k < width; k += kWidth<T, P>)
        store(gradient + k, pmadd(load<P>(lifts + k), load<P>(own + k), load<P>(gradient + k)));
      turn_row(own, gradient, pull, T(0), width, move, sums);
      for (int k = 0; weighs && k < width; k += kWidth<T, P>) {
        const P now = load<P>(own + k), change = load<P>(move + k);
        store(changes + k, pmadd(change, psub(padd(now, now), change), load<P>(changes + k)));
      }
    }
    totals.add(sums);
    if (!weighs) continue;
    totals.trace -= static_cast<double>(stiffness) * (last - first);
    add_scaled<P>(weights, T(1), changes, width);
    std::fill_n(changes, width, T(0));
  }
}

template <class T>
template <class P, int Width>
void Sweeper<T>::sweep_blocks(const Context& context, T omega, Totals& totals) {
  const int width = Width > 0 ? Width : factor_.stride();
  const int rank = factor_.cols();
  const Context serial;
  const T pull = 1 - 1 / omega;
  // Unless the columns are aligned, one number stands for the curvature that alpha adds.
  T stiffness = 0;
  T floor = 0;
  if (alpha_ > 0 && !aligned_) {
    const T square = static_cast<T>(squared_norm(gram_));
    stiffness = alpha_ * (1 + square / order_);
    floor = alpha_ * std::sqrt(square);
  }
  // A tether pulls on each row itself, and on all rows of a sparse block at once.
  if (excess_ < 0) stiffness -= excess_ * (is_dense_ ? 1 : kBlock);
  for (int k = 0; aligned_ && k < rank; ++k) {
    // What lies off the diagonal of V'V counts as curvature too, or a step could overshoot. The
    // norm of a random matrix is about twice that of a row.
    const T off = dot<P>(gram_[k], gram_[k], width) - gram_[k][k] * gram_[k][k];
    curvature_[0][k] = alpha_ * (gram_[k][k] + 2 * std::sqrt(std::max(off, T(0))));
  }
  T fixed[std::max(Width, 1)];
  T* const lead = along_[0];
  for (std::size_t block = 0; block + 1 < blocks_.size(); ++block) {
    const int first = blocks_[block];
    const int count = blocks_[block + 1] - first;
    const View<T> gradients = gradient_.view().middle_rows(0, count);
    if (is_dense_) {
      multiply_tiled<T>(dense_.view()
                            .block(0, 0, dense_.rows(), count)
                            .middle_rows(order_ * (first / kBlock), order_),
                        factor_, gradients, {.transpose_a = true});
    } else {
      for (int k = 0; k < count; ++k) {
        multiply_row<P>(sparse_row(first + k), factor_[0], width, gradients[k]);
      }
    }
    if (alpha_ > 0) {
      for (int k = 0; k < count; ++k) copy<P>(left_[k], factor_[rows_[first + k]], width);
      multiply(serial, left_.view().middle_rows(0, count), gram_, gradients,
               {.scale = -alpha_, .accumulate = true});
    }

    RowSums<T, P> sums;
    for (int k = 0; k < count; ++k) {
      const int i = rows_[first + k];
      T* const row = factor_[i];
      T* const gradient = Width > 0 ? fixed : gradients[k];
      if (Width > 0) copy<P>(gradient, gradients[k], width);
      if (stiffness > 0) add_scaled<P>(gradient, stiffness, row, width);
      for (int earlier = 0; is_dense_ && earlier < k; ++earlier) {
        add_scaled<P>(gradient, dense_[order_ * (first / kBlock) + i][earlier], moves_[earlier],
                      width);
      }
      if (excess_ != 0) add_scaled<P>(gradient, excess_ * direction_[i], lead, width);
      if (aligned_) {
        // V'V still holds the old rows of this block, which matters where alpha does.
        for (int earlier = 0; earlier < k; ++earlier) {
          const T* const next = factor_[rows_[first + earlier]];
          add_scaled<P>(gradient, alpha_ * dot<P>(left_[earlier], row, width), left_[earlier],
                        width);
          add_scaled<P>(gradient, -alpha_ * dot<P>(next, row, width), next, width);
        }
        step_row(row, gradient, curvature_[0], alpha_, omega, width, curvature_[1], moves_[k],
                 sums);
      } else {
        turn_row(row, gradient, pull, floor, width, moves_[k], sums);
      }
      if (excess_ != 0 && is_dense_) add_scaled<P>(lead, direction_[i], moves_[k], width);
    }
    for (int k = 0; excess_ != 0 && !is_dense_ && k < count; ++k) {
      add_scaled<P>(lead, direction_[rows_[first + k]], moves_[k], width);
    }
    totals.add(sums);

    if (alpha_ > 0) {
      // V'V grows by old' move + move' new, which is small when the move is.
      for (int k = 0; k < count; ++k) {
        copy<P>(left_[count + k], moves_[k], width);
        copy<P>(right_[k], moves_[k], width);
        copy<P>(right_[count + k], factor_[rows_[first + k]], width);
      }
      multiply(serial, left_.view().middle_rows(0, 2 * count),
               right_.view().middle_rows(0, 2 * count), gram_.view(),
               {.transpose_a = true, .accumulate = true});
    }
    if (block % 256 == 255) context.check_interrupt();
  }
  totals.trace -= static_cast<double>(stiffness) * order_;
  scale<P>(lead, 1 - averaging_, width);
}

template <class T>
SweepReport Sweeper<T>::sweep(const Context& context, double omega) {
  const bool is_coupled = alpha_ > 0 && !is_decoupled_;
  if (is_coupled && sweeps_++ % kRefreshPeriod == 0) form_gram(context, factor_, gram_);
  Totals totals;
  const auto run = [&]<class P, int Width>() {
    if (is_dense_ || is_coupled || excess_ != 0) {
      sweep_blocks<P, Width>(context, static_cast<T>(omega), totals);
    } else {
      // A short sparse row waits for its inner products, which take longer in a wide packet.
      using Sparse = std::conditional_t<Width == 0, P, Packet<T>>;
      sweep_independent<Sparse, Width>(static_cast<T>(omega), totals);
    }
  };
  // The usual widths get their loops unrolled.
  const int width = factor_.stride();
  if constexpr (std::is_same_v<T, double>) {
    run.template operator()<Wide<T>, 0>();
  } else if (width == 8) {
    run.template operator()<Packet<T>, 8>();
  } else if (width == 16) {
    run.template operator()<Wide<T>, 16>();
  } else if (width == 24) {
    run.template operator()<Packet<T>, 24>();
  } else if (width == 32) {
    run.template operator()<Wide<T>, 32>();
  } else if (width % kWidth<T, Wide<T>> == 0) {
    run.template operator()<Wide<T>, 0>();
  } else {
    run.template operator()<Packet<T>, 0>();
  }
  const double n = order_;
  const double square = is_coupled ? squared_norm(gram_) : dot(curvature_[0], curvature_[0], width);
  return {.step = totals.weight > 0 ? std::sqrt(totals.moved / totals.weight) : 0,
          .weight = totals.weight,
          .estimate = totals.trace + (alpha_ > 0 ? alpha_ / 2 * (n * n + square) : 0)};
}

template SweepReport Sweeper<float>::sweep(const Context&, double);
template SweepReport Sweeper<double>::sweep(const Context&, double);

}  // namespace spherebound
