#include "lowrank/sweeper.hpp"

#include <numeric>

#include "linalg/product.hpp"

namespace spherebound {
namespace {

using namespace simd;

// Rows whose gradients come from one product. Those of a sparse block are never neighbours.
constexpr int kBlock = 8;
// Sweeps after which the running sum V'V is formed anew, against drift.
constexpr int kRefreshPeriod = 8;
// How many entries ahead a sweep asks for the rows of a factor too large for the cache.
constexpr int kPrefetchDistance = 24;
constexpr std::size_t kCacheBytes = 1 << 20;
// From this order a sweep goes through patches of so many near rows, which then share the cache.
constexpr int kLeastPatchedOrder = 30000;
constexpr std::size_t kPatchRows = 1024;

template <class T>
constexpr T kTiny = std::is_same_v<T, float> ? T(1e-30) : T(1e-200);

// Rows that are numbered alike often move alike. One after another they would swing the sum of the
// rows, and a tether would then keep the factor turning.
void scatter(std::vector<int>& rows) {
  Random random(0);
  for (int count = static_cast<int>(rows.size()); count > 1; --count) {
    std::swap(rows[count - 1], rows[random.below(count)]);
  }
}

// The patch of each row. Each grows breadth first, from a row beside an earlier one if there is
// any.
std::vector<int> find_patches(const Symmetric& q) {
  std::vector<int> patches(q.order, -1), seeds, queue;
  std::size_t taken = 0;
  std::size_t next_seed = 0;
  for (int first = 0; first < q.order;) {
    queue.assign(1, next_seed < seeds.size() ? seeds[next_seed++] : first++);
    const std::size_t patch = taken / kPatchRows;
    for (std::size_t at = 0; at < queue.size(); ++at) {
      const int row = queue[at];
      if (patches[row] >= 0) continue;
      if (taken / kPatchRows > patch) {
        seeds.push_back(row);
        continue;
      }
      patches[row] = static_cast<int>(patch);
      ++taken;
      q.for_row(row, [&](int j, double) {
        if (patches[j] < 0) queue.push_back(j);
      });
    }
  }
  return patches;
}

template <class T>
struct RowSums {
  Packet<T> moved = splat(T(0));
  T weight = 0;
  T trace = 0;
};

// Writes scale * target to the row, and the change to `move`.
template <class T>
EIGEN_ALWAYS_INLINE void replace_row(T* row, const T* target, T scale, T weight, int width, T* move,
                                     RowSums<T>& sums) {
  Packet<T> moved = splat(T(0));
  for (int k = 0; k < width; k += kWidth<T>) {
    const Packet<T> next = pmul(splat(scale), load(target + k));
    const Packet<T> change = psub(next, load(row + k));
    store(row + k, next);
    store(move + k, change);
    moved = pmadd(change, change, moved);
  }
  sums.moved = pmadd(splat(weight), moved, sums.moved);
  sums.weight += weight;
}

// The row's best direction is that of its gradient g. Going to g - pull (g'v) v instead, with
// pull = 1 - 1 / omega, multiplies the tangent of the angle moved by omega. A row
// whose curvature g'v is below a positive `floor` moves as if it had that curvature.
template <class T>
EIGEN_ALWAYS_INLINE void turn_row(T* row, T* gradient, T pull, T floor, int width, T* move,
                                  RowSums<T>& sums) {
  const T along = dot(gradient, row, width);
  const T weight = std::max(along, floor);
  const T back = pull * weight - (floor > 0 ? weight - along : 0);
  const T square = dot(gradient, gradient, width) - back * (2 * along - back);
  sums.trace += along;
  if (!(square > kTiny<T>)) return void(std::fill_n(move, width, T(0)));
  add_scaled(gradient, -back, row, width);
  replace_row(row, gradient, 1 / std::sqrt(square), std::abs(along), width, move, sums);
}

// An over-relaxed Newton step on the sphere, where the Hessian is y + alpha + alpha V'V and
// `curvature` is the diagonal of the last term.
template <class T>
EIGEN_ALWAYS_INLINE void step_row(T* row, T* gradient, const T* curvature, T alpha, T omega,
                                  int width, T* scaled, T* move, RowSums<T>& sums) {
  const T along = dot(gradient, row, width);
  add_scaled(gradient, -along, row, width);
  // Far from the optimum the Hessian can be indefinite, and for a row with few neighbours it is
  // nearly 0 in the weak columns. These floors keep the step short.
  const T floor = std::sqrt(dot(gradient, gradient, width)) + alpha / 4;
  const Packet<T> base = splat(std::max(along, T(0)) + alpha);
  for (int k = 0; k < width; k += kWidth<T>) {
    const Packet<T> hessian = pmax(padd(base, load(curvature + k)), splat(floor));
    const Packet<T> inverse = pdiv(splat(omega), hessian);
    store(gradient + k, pmul(inverse, load(gradient + k)));
    store(scaled + k, pmul(inverse, load(row + k)));
  }
  const T softness = dot(scaled, row, width);
  add_scaled(gradient, -dot(gradient, row, width) / softness, scaled, width);
  add_scaled(gradient, T(1), row, width);
  sums.trace += along;
  replace_row(row, gradient, 1 / std::sqrt(dot(gradient, gradient, width)), omega / softness, width,
              move, sums);
}

}  // namespace

template <class T>
struct Sweeper<T>::Totals {
  double moved = 0;
  double weight = 0;
  double trace = 0;

  void add(const RowSums<T>& sums) {
    moved += predux(sums.moved);
    weight += sums.weight;
    trace += sums.trace;
  }
};

// Rows of one colour are not neighbours, so the processor can overlap their updates. Within a
// colour they go by length, so that it can predict where each loop ends.
template <class T>
void Sweeper<T>::order_rows(const Symmetric& q) {
  color_.assign(order_, order_);
  used_.assign(order_ + 1, -1);
  for (int i = 0; i < order_; ++i) {
    q.for_row(i, [&](int j, double) { used_[color_[j]] = i; });
    color_[i] = 0;
    while (used_[color_[i]] == i) ++color_[i];
  }
  const auto sort_by = [&](const auto& key) {
    used_.assign(order_ + 1, 0);
    for (const int row : rows_) ++used_[key(row) + 1];
    std::partial_sum(used_.begin(), used_.end(), used_.begin());
    sorted_.resize(order_);
    for (const int row : rows_) sorted_[used_[key(row)]++] = row;
    rows_.swap(sorted_);
  };
  sort_by([&](int row) { return q.starts[row + 1] - q.starts[row]; });
  sort_by([&](int row) { return color_[row]; });
  if (order_ < kLeastPatchedOrder) return;
  const std::vector<int> patches = find_patches(q);
  sort_by([&](int row) { return patches[row]; });
}

template <class T>
void Sweeper<T>::prepare(const Objective& objective) {
  const Symmetric& q = objective.q;
  order_ = q.order;
  is_dense_ = q.is_dense;
  alpha_ = static_cast<T>(objective.alpha);
  rows_.resize(order_);
  std::iota(rows_.begin(), rows_.end(), 0);
  if (is_dense_) {
    dense_.assign(q.dense);
  } else {
    if (objective.balanced) scatter(rows_);
    order_rows(q);
    starts_.assign(order_ + 1, 0);
    columns_.assign(q.columns.size() + kPrefetchDistance, 0);
    values_.resize(q.values.size());
    for (int position = 0, at = 0; position < order_; ++position) {
      q.for_row(rows_[position], [&](int j, double value) {
        columns_[at] = j;
        values_[at++] = static_cast<T>(value);
      });
      starts_[position + 1] = at;
    }
  }
  blocks_.assign(1, 0);
  for (int position = 1; position <= order_; ++position) {
    if (position == order_ || position == blocks_.back() + kBlock ||
        (!is_dense_ && color_[rows_[position]] != color_[rows_[position - 1]])) {
      blocks_.push_back(position);
    }
  }
}

template <class T>
void Sweeper<T>::start(const Matrix<double>& factor) {
  assert(factor.rows() == order_ && factor.cols() > 0);
  factor_.assign(factor);
  const int rank = factor.cols();
  for (Matrix<T>* scratch : {&gradient_, &moves_}) scratch->set_zero(kBlock, rank);
  for (Matrix<T>* scratch : {&left_, &right_}) scratch->set_zero(2 * kBlock, rank);
  curvature_.set_zero(2, rank);
  along_.set_zero(1, rank);
  aligned_ = false;
  excess_ = 0;
  sweeps_ = 0;
}

template <class T>
void Sweeper<T>::split(const Spectrum& spectrum, const Matrix<double>& average) {
  excess_ = static_cast<T>(spectrum.excess());
  averaging_ = static_cast<T>(spectrum.radius() / (spectrum.radius() + spectrum.excess()));
  direction_.assign(spectrum.direction().begin(), spectrum.direction().end());
  for (int i = 0; i < order_; ++i)
    add_scaled(along_[0], direction_[i], factor_[i], along_.stride());
  for (int k = 0; k < average.cols(); ++k) along_[0][k] -= static_cast<T>(average[0][k]);
}

template <class T>
void Sweeper<T>::running_average(Matrix<double>& average) const {
  average.set_zero(1, factor_.cols());
  for (int k = 0; k < average.cols(); ++k) average[0][k] = -along_[0][k];
  for (int i = 0; i < order_; ++i) {
    for (int k = 0; k < average.cols(); ++k) average[0][k] += direction_[i] * factor_[i][k];
  }
}

template <class T>
void Sweeper<T>::tether(double penalty, const Matrix<double>& force) {
  if (excess_ == 0) direction_.assign(order_, 1);
  excess_ = static_cast<T>(-penalty);
  averaging_ = 0;
  for (int k = 0; k < force.cols(); ++k) along_[0][k] = static_cast<T>(force[0][k] / penalty);
}

template <class T>
SparseRow<T> Sweeper<T>::sparse_row(int position) const {
  const int first = starts_[position];
  return {columns_.data() + first, values_.data() + first, starts_[position + 1] - first};
}

// The sweep for a sparse Q when nothing but Q couples the rows.
template <class T>
template <int Width>
void Sweeper<T>::sweep_independent(T omega, Totals& totals) {
  const int width = Width > 0 ? Width : factor_.stride();
  T fixed[2][std::max(Width, 1)];
  T* const gradient = Width > 0 ? fixed[0] : gradient_[0];
  T* const move = Width > 0 ? fixed[1] : moves_[0];
  T* const factor = factor_[0];
  const T pull = 1 - 1 / omega;
  const bool prefetch = factor_.flat().size_bytes() > kCacheBytes;
  constexpr int kChunk = 256;
  for (int first = 0; first < order_; first += kChunk) {
    RowSums<T> sums;
    const int last = std::min(first + kChunk, order_);
    for (int position = first; position < last; ++position) {
      const SparseRow<T> row = sparse_row(position);
      for (int k = 0; prefetch && k < row.count; ++k) {
        const T* ahead = factor + std::ptrdiff_t{row.columns[k + kPrefetchDistance]} * width;
        for (int at = 0; at < width; at += 64 / sizeof(T)) Eigen::internal::prefetch(ahead + at);
      }
      multiply_row(row, factor, width, gradient);
      turn_row(factor + std::ptrdiff_t{rows_[position]} * width, gradient, pull, T(0), width, move,
               sums);
    }
    totals.add(sums);
  }
}

template <class T>
template <int Width>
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
    const T off = dot(gram_[k], gram_[k], width) - gram_[k][k] * gram_[k][k];
    curvature_[0][k] = alpha_ * (gram_[k][k] + 2 * std::sqrt(std::max(off, T(0))));
  }
  T fixed[std::max(Width, 1)];
  T* const lead = along_[0];
  for (std::size_t block = 0; block + 1 < blocks_.size(); ++block) {
    const int first = blocks_[block];
    const int count = blocks_[block + 1] - first;
    const View<T> gradients = gradient_.view().middle_rows(0, count);
    if (is_dense_) {
      multiply(serial, dense_.view().middle_rows(first, count), factor_, gradients);
    } else {
      for (int k = 0; k < count; ++k) {
        multiply_row(sparse_row(first + k), factor_[0], width, gradients[k]);
      }
    }
    if (alpha_ > 0) {
      for (int k = 0; k < count; ++k) copy(left_[k], factor_[rows_[first + k]], width);
      multiply(serial, left_.view().middle_rows(0, count), gram_, gradients,
               {.scale = -alpha_, .accumulate = true});
    }

    RowSums<T> sums;
    for (int k = 0; k < count; ++k) {
      const int i = rows_[first + k];
      T* const row = factor_[i];
      T* const gradient = Width > 0 ? fixed : gradients[k];
      if (Width > 0) copy(gradient, gradients[k], width);
      if (stiffness > 0) add_scaled(gradient, stiffness, row, width);
      for (int earlier = 0; is_dense_ && earlier < k; ++earlier) {
        add_scaled(gradient, dense_[i][first + earlier], moves_[earlier], width);
      }
      if (excess_ != 0) add_scaled(gradient, excess_ * direction_[i], lead, width);
      if (aligned_) {
        // V'V still holds the old rows of this block, which matters where alpha does.
        for (int earlier = 0; earlier < k; ++earlier) {
          const T* const next = factor_[rows_[first + earlier]];
          add_scaled(gradient, alpha_ * dot(left_[earlier], row, width), left_[earlier], width);
          add_scaled(gradient, -alpha_ * dot(next, row, width), next, width);
        }
        step_row(row, gradient, curvature_[0], alpha_, omega, width, curvature_[1], moves_[k],
                 sums);
      } else {
        turn_row(row, gradient, pull, floor, width, moves_[k], sums);
      }
      if (excess_ != 0 && is_dense_) add_scaled(lead, direction_[i], moves_[k], width);
    }
    for (int k = 0; excess_ != 0 && !is_dense_ && k < count; ++k) {
      add_scaled(lead, direction_[rows_[first + k]], moves_[k], width);
    }
    totals.add(sums);

    if (alpha_ > 0) {
      // V'V grows by old' move + move' new, which is small when the move is.
      for (int k = 0; k < count; ++k) {
        copy(left_[count + k], moves_[k], width);
        copy(right_[k], moves_[k], width);
        copy(right_[count + k], factor_[rows_[first + k]], width);
      }
      multiply(serial, left_.view().middle_rows(0, 2 * count),
               right_.view().middle_rows(0, 2 * count), gram_.view(),
               {.transpose_a = true, .accumulate = true});
    }
    if (block % 256 == 255) context.check_interrupt();
  }
  totals.trace -= static_cast<double>(stiffness) * order_;
  scale(lead, 1 - averaging_, width);
}

template <class T>
SweepReport Sweeper<T>::sweep(const Context& context, double omega) {
  if (alpha_ > 0 && sweeps_++ % kRefreshPeriod == 0) form_gram(context, factor_, gram_);
  Totals totals;
  const auto run = [&]<int Width>() {
    if (is_dense_ || alpha_ > 0 || excess_ != 0) {
      sweep_blocks<Width>(context, static_cast<T>(omega), totals);
    } else {
      sweep_independent<Width>(static_cast<T>(omega), totals);
    }
  };
  // The usual widths get their loops unrolled.
  if constexpr (std::is_same_v<T, float>) {
    switch (factor_.stride()) {
      case 8:
        run.template operator()<8>();
        break;
      case 16:
        run.template operator()<16>();
        break;
      case 24:
        run.template operator()<24>();
        break;
      case 32:
        run.template operator()<32>();
        break;
      default:
        run.template operator()<0>();
    }
  } else {
    run.template operator()<0>();
  }
  const double n = order_;
  const double curvature = alpha_ > 0 ? alpha_ / 2 * (n * n + squared_norm(gram_)) : 0;
  return {.step = totals.weight > 0 ? std::sqrt(totals.moved / totals.weight) : 0,
          .weight = totals.weight,
          .estimate = totals.trace + curvature};
}

template class Sweeper<float>;
template class Sweeper<double>;

}  // namespace spherebound
