// A multifrontal test of Diag(d) - Q + alpha VV' for a sparse Q. It needs no factor, so only the
// updates that wait for their front are stored.
//
// Without V it is Cholesky's method. With r columns, the sum is positive definite exactly if
//
//     [ Diag(d) - Q     V     ]
//     [     V'      -I / alpha ]
//
// has r negative eigenvalues and none that is 0. So that matrix is factorised as U'DU, with D = 1
// or -1 on the diagonal, and its last r rows stay last. docs/certificates.md has the rule for its
// rounding.
#pragma once

#include "linalg/fronts.hpp"

namespace spherebound {

class SparseCholesky {
 public:
  // Plans for the pattern of q. False if the work does not fit the memory limit, or if the time is
  // over.
  bool analyze(const Context& context, const Symmetric& q);

  // In the units of dense_cholesky_work.
  double work(int rank) const;

  // True only if every pivot is finite and not 0, and no more are negative than V has columns. q
  // has the analysed order. It divides alpha by 1 + spare, which pays for rounding in the last
  // block.
  bool factorize(const Context& context, const Symmetric& q, std::span<const double> diagonal,
                 View<const double> factor, double alpha, double spare);

  // Of the last factorisation: the most terms in an inner product, and what negative pivots and the
  // columns of V add to the rounding margin of Cholesky's method.
  int longest_sum() const { return longest_sum_; }
  double added_margin() const { return added_margin_; }

 private:
  // What a front leaves to be added to later ones: the upper triangle, row by row, on some sorted
  // positions. Each row ends with its entries in the columns of V. These are where its positions
  // and its entries start in the two stacks.
  struct Update {
    std::size_t positions;
    std::size_t entries;
  };

  bool find_border(const Symmetric& q, int first, int end, std::size_t children);
  void add_children(std::size_t children, int pivots, bool to_panel);
  bool factorize_panel(const Context& context, int first_of_v);
  void form_update(const Context& context, int pivots);
  void push_update();
  void flush_corner(const Context& context);
  bool factorize_corner(const Context& context, View<const double> factor, double alpha,
                        double spare);

  Fronts plan_;
  int rank_ = 0;
  int longest_sum_ = 0;
  std::vector<int> terms_;  // For each position: the pivots so far that its row has met.

  std::vector<Update> updates_;
  std::vector<int> positions_;
  std::vector<double> entries_;

  // Of the present front. A position's column is padded(pivots) and more if it is in the border.
  // The columns of V follow the padded border.
  std::vector<int> border_, column_, mark_, negatives_;
  Matrix<double> panel_, update_;

  // The last block, and rows of U that are still to be taken out of it.
  Matrix<double> corner_, pending_;
  int pending_rows_ = 0;
  std::vector<int> pending_negatives_;
  int negative_pivots_ = 0;
  // The squares in the first N columns of U, and in the others. Negative rows count three times.
  double square_ = 0;
  double square_of_v_ = 0;
  double added_margin_ = 0;
};

}  // namespace spherebound
