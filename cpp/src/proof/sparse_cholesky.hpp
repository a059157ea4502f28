// Multifrontal Cholesky factorisation of Diag(d) - Q for a sparse Q, as a test of positive
// definiteness. A test needs no factor, so only the updates that wait for their front are stored.
#pragma once

#include "linalg/fronts.hpp"

namespace spherebound {

class SparseCholesky {
 public:
  // Plans for the pattern of q. False if the work does not fit the memory limit, or if the time
  // is over.
  bool analyze(const Context& context, const Symmetric& q);

  // In the units of dense_cholesky_work.
  double work() const { return plan_.work; }

  // True only if every pivot is positive and finite. q has the analysed order.
  bool factorize(const Context& context, const Symmetric& q, std::span<const double> diagonal);

  // The most terms in any inner product of the last factorisation.
  int longest_sum() const { return longest_sum_; }

 private:
  // What a front leaves to be added to later ones: the upper triangle, row by row, on some sorted
  // positions. These are where its positions and its entries start in the two stacks.
  struct Update {
    std::size_t positions;
    std::size_t entries;
  };

  bool find_border(const Symmetric& q, int first, int end, std::size_t children);
  void add_children(std::size_t children, int pivots);
  void leave_update(const Context& context, int pivots);

  Fronts plan_;
  int longest_sum_ = 0;
  std::vector<int> terms_;  // For each position: the pivots so far that its row has met.

  std::vector<Update> updates_;
  std::vector<int> positions_;
  std::vector<double> entries_;

  // Of the present front. A position's column is padded(pivots) and more if it is in the border.
  std::vector<int> border_, column_, mark_;
  Matrix<double> panel_, update_;
};

}  // namespace spherebound
