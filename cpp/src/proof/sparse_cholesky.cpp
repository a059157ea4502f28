#include "proof/sparse_cholesky.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>

#include "linalg/cholesky.hpp"
#include "linalg/rounding.hpp"

namespace spherebound {
namespace {

// A scattered multiply-add takes as long as this many in a dense product.
constexpr double kScatterCost = 14;
// Rows between two looks for an interrupt.
constexpr int kPollRows = 256;
// Eigen's ordering keeps sums of up to about 2 N^2 in its index type: above this order, 64 bits.
constexpr int kNarrowOrder = 30000;

// The vertices in the order of approximate minimum degree.
template <class Index>
void order_by_degree(const Symmetric& q, std::vector<int>& vertices) {
  // Eigen's ordering reads one triangle, and takes a row with no diagonal entry for a dense one.
  Eigen::SparseMatrix<float, Eigen::ColMajor, Index> pattern(q.order, q.order);
  pattern.reserve(static_cast<Eigen::Index>(q.values.size()) / 2 + q.order);
  for (int i = 0; i < q.order; ++i) {
    pattern.startVec(i);
    pattern.insertBack(i, i) = 1;
    q.for_row(i, [&](int j, double) {
      if (j > i) pattern.insertBack(j, i) = 1;
    });
  }
  pattern.finalize();
  typename Eigen::AMDOrdering<Index>::PermutationType permutation;
  Eigen::AMDOrdering<Index>()(pattern.template selfadjointView<Eigen::Lower>(), permutation);
  vertices.resize(q.order);
  as_vector(vertices) = permutation.indices().template cast<int>();
}

}  // namespace

double dense_cholesky_work(int order) {
  const double n = order;
  return n * n * (n / 6 + 16);
}

// Row k of the factor is the union of the tree paths that lead up to k from the entries of row k.
bool SparseCholesky::count_columns(const Context& context, const Symmetric& q,
                                   double most_entries) {
  parent_.assign(order_, order_);
  counts_.assign(order_, 0);
  mark_.assign(order_, -1);
  std::int64_t entries = 0;
  for (int k = 0; k < order_; ++k) {
    mark_[k] = k;
    q.for_row(vertex_[k], [&](int neighbour, double) {
      for (int j = position_[neighbour]; j < k && mark_[j] != k; j = parent_[j]) {
        if (parent_[j] == order_) parent_[j] = k;
        mark_[j] = k;
        ++counts_[j];
        ++entries;
      }
    });
    if (static_cast<double>(entries) > most_entries) return false;
    if (k % kPollRows == kPollRows - 1 && !context.may_go_on()) return false;
  }
  return true;
}

// Moves to the end the columns above a long one in the tree, which leaves the fill as it is, for
// the length that makes the factorisation cheapest. Returns the bytes needed.
double SparseCholesky::split_off_tail() {
  std::vector<int>& longest = mark_;  // In the subtree of each column.
  longest = counts_;
  for (int j = 0; j < order_; ++j) {
    if (parent_[j] < order_) longest[parent_[j]] = std::max(longest[parent_[j]], longest[j]);
  }
  work_ = kInfinity;
  int threshold = 0;
  for (int trial = 4, tail = order_; tail > 0; trial += trial / 2) {
    double scattered = 0;
    tail = 0;
    for (int j = 0; j < order_; ++j) {
      if (longest[j] >= trial) {
        ++tail;
      } else {
        scattered += (counts_[j] + 8.0) * (counts_[j] + 1) / 2;
      }
    }
    const double work = kScatterCost * scattered + dense_cholesky_work(tail);
    if (work < work_) {
      work_ = work;
      threshold = trial;
      head_ = order_ - tail;
    }
  }

  std::vector<int>& moved = stack_;
  moved.assign(order_ + 1, order_);
  for (int j = 0, sparse = 0, dense = head_; j < order_; ++j) {
    moved[j] = longest[j] >= threshold ? dense++ : sparse++;
  }
  starts_.assign(head_ + 1, 0);
  for (int j = 0; j < order_; ++j) {
    position_[vertex_[j]] = moved[j];
    if (moved[j] >= head_) continue;
    parent_[moved[j]] = moved[parent_[j]];
    starts_[moved[j] + 1] = starts_[moved[j]] + counts_[j];
  }
  for (int vertex = 0; vertex < order_; ++vertex) vertex_[position_[vertex]] = vertex;
  const double tail = order_ - head_;
  return 12 * static_cast<double>(starts_[head_]) + 8 * tail * tail;
}

bool SparseCholesky::analyze(const Context& context, const Symmetric& q) {
  order_ = q.order;
  (order_ <= kNarrowOrder ? order_by_degree<std::int32_t> : order_by_degree<std::int64_t>)(q,
                                                                                           vertex_);
  position_.resize(order_);
  for (int k = 0; k < order_; ++k) position_[vertex_[k]] = k;
  // An entry takes 12 bytes in the head, and 16 in the tail, which stores both triangles.
  return count_columns(context, q, context.memory_limit / 12) &&
         split_off_tail() <= context.memory_limit;
}

// Puts row k of -q into row_, and the head columns that it reaches, children first, at the top of
// stack_. Returns where they start.
int SparseCholesky::scatter_row(const Symmetric& q, int k) {
  const int end = std::min(k, head_);
  int top = order_;
  q.for_row(vertex_[k], [&](int neighbour, double value) {
    int j = position_[neighbour];
    if (j > k) return;
    row_[j] = -value;
    int length = 0;
    for (; j < end && mark_[j] != k; j = parent_[j]) {
      mark_[j] = k;
      stack_[length++] = j;
    }
    while (length > 0) stack_[--top] = stack_[--length];
  });
  return top;
}

bool SparseCholesky::factorize(const Context& context, const Symmetric& q,
                               std::span<const double> diagonal) {
  rows_.resize(starts_[head_]);
  values_.resize(starts_[head_]);
  reciprocal_.resize(head_);
  row_.assign(order_, 0);
  counts_.assign(head_, 0);
  mark_.assign(order_, -1);
  tail_.set_zero(order_ - head_, order_ - head_);
  longest_row_ = 0;
  for (int k = 0; k < order_; ++k) {
    const int top = scatter_row(q, k);
    longest_row_ = std::max(longest_row_, order_ - top);
    double pivot = diagonal[vertex_[k]];
    for (int at = top; at < order_; ++at) {
      const int j = stack_[at];
      const double entry = row_[j] * reciprocal_[j];
      row_[j] = 0;
      const std::size_t end = starts_[j] + counts_[j]++;
      for (std::size_t p = starts_[j]; p < end; ++p) row_[rows_[p]] -= values_[p] * entry;
      rows_[end] = k;
      values_[end] = entry;
      pivot -= entry * entry;
    }
    if (!(pivot > 0 && pivot < kInfinity)) return false;
    if (k < head_) {
      reciprocal_[k] = 1 / std::sqrt(pivot);
    } else {
      // What is left is a row of the Schur complement. Reversed, it lies in the upper triangle.
      row_[k] = pivot;
      const int reversed = order_ - 1 - k;
      std::reverse_copy(row_.begin() + head_, row_.begin() + k + 1, tail_[reversed] + reversed);
      std::fill(row_.begin() + head_, row_.begin() + k + 1, 0.0);
    }
    if (k % kPollRows == kPollRows - 1 && !context.may_go_on()) return false;
  }
  return cholesky(context, tail_);
}

}  // namespace spherebound
