// Cholesky factorisation of Diag(d) - Q for a sparse Q, as a test of positive definiteness. Columns
// are taken in a fill-reducing order; those that fill in are left to a dense factorisation.
#pragma once

#include <span>
#include <vector>

#include "linalg/symmetric.hpp"

namespace spherebound {

// The time of a dense factorisation, in multiply-adds at the speed of a dense product.
double dense_cholesky_work(int order);

class SparseCholesky {
 public:
  // Plans for the pattern of q. False if the factor does not fit the memory limit.
  bool analyze(const Context& context, const Symmetric& q);

  // In the units of dense_cholesky_work.
  double work() const { return work_; }

  // True only if every pivot is positive and finite. q has the analysed pattern.
  bool factorize(const Context& context, const Symmetric& q, std::span<const double> diagonal);

  // The most terms in any inner product of the last factorisation.
  int longest_sum() const { return longest_row_ + order_ - head_; }

 private:
  bool count_columns(const Context& context, const Symmetric& q, double most_entries);
  double split_off_tail();
  int scatter_row(const Symmetric& q, int row);

  int order_ = 0;
  int head_ = 0;  // Columns before this are sparse.
  int longest_row_ = 0;
  double work_ = 0;
  std::vector<int> vertex_;    // Of each position in the elimination order.
  std::vector<int> position_;  // Of each vertex.
  std::vector<int> parent_;    // In the elimination tree; order_ at a root.
  std::vector<int> counts_;    // Entries below the diagonal, by column.
  std::vector<int> mark_;
  std::vector<int> stack_;
  std::vector<std::size_t> starts_;
  std::vector<int> rows_;
  Vector values_;
  Vector reciprocal_;
  Vector row_;
  Matrix<double> tail_;
};

}  // namespace spherebound
