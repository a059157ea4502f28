#include "lowrank/sweeper.hpp"

#include <numeric>

#include "linalg/product.hpp"

namespace spherebound {
namespace {

// From this order a sweep goes through patches of so many near rows, which then share the cache.
constexpr int kLeastPatchedOrder = 30000;
constexpr std::size_t kPatchRows = 1024;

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

}  // namespace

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
    dense_.resize(padded(order_) / kBlock * order_, kBlock);
    for (int j = 0; j < order_; ++j) {
      const double* const row = q.dense[j];
      for (int first = 0; first < order_; first += kBlock)
        std::copy_n(row + first, kBlock, dense_[order_ * (first / kBlock) + j]);
    }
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
  aligned_ = is_decoupled_ = false;
  excess_ = 0;
  sweeps_ = 0;
}

template <class T>
std::span<const double> Sweeper<T>::decouple(const Context& context) {
  constexpr int kRowsAtOnce = 256;
  const int rank = factor_.cols();
  form_gram(context, factor_, gram_);
  axes_.assign(gram_);
  is_decoupled_ = eigensolver_.decompose(context, axes_, eigenvalues_);
  sweeps_ = 0;
  if (!is_decoupled_) return {};
  gram_.assign_transposed(axes_.view());
  turned_.resize(kRowsAtOnce, rank);
  for (int first = 0; first < order_; first += kRowsAtOnce) {
    const int count = std::min(kRowsAtOnce, order_ - first);
    std::copy_n(factor_[first], count * factor_.stride(), turned_[0]);
    multiply(context, turned_.view().middle_rows(0, count), gram_,
             factor_.view().middle_rows(first, count));
  }
  std::ranges::copy(eigenvalues_, curvature_[0]);
  gradient_.set_zero(kBlock, rank);
  return eigenvalues_;
}

template <class T>
void Sweeper<T>::split(const Spectrum& spectrum, const Matrix<double>& average) {
  excess_ = static_cast<T>(spectrum.excess());
  averaging_ = static_cast<T>(spectrum.radius() / (spectrum.radius() + spectrum.excess()));
  direction_.assign(spectrum.direction().begin(), spectrum.direction().end());
  for (int i = 0; i < order_; ++i)
    rows::add_scaled(along_[0], direction_[i], factor_[i], along_.stride());
  for (int k = 0; k < average.cols(); ++k) along_[0][k] -= static_cast<T>(average[0][k]);
}

template <class T>
void Sweeper<T>::running_average(Matrix<double>& average) const {
  average.set_zero(1, factor_.cols());
  double* const sum = average[0];
  const int rank = average.cols();
  for (int k = 0; k < rank; ++k) sum[k] = -along_[0][k];
  for (int i = 0; i < order_; ++i) {
    const T* const row = factor_[i];
    const T weight = direction_[i];
    for (int k = 0; k < rank; ++k) sum[k] += weight * row[k];
  }
}

template <class T>
void Sweeper<T>::tether(double penalty, const Matrix<double>& force) {
  if (excess_ == 0) direction_.assign(order_, 1);
  excess_ = static_cast<T>(-penalty);
  averaging_ = 0;
  for (int k = 0; k < force.cols(); ++k) along_[0][k] = static_cast<T>(force[0][k] / penalty);
}

template class Sweeper<float>;
template class Sweeper<double>;

}  // namespace spherebound
