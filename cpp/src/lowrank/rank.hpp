// Tells when a factor V is too narrow, and widens it.
#pragma once

#include "linalg/cholesky.hpp"
#include "linalg/product.hpp"
#include "linalg/random.hpp"

namespace spherebound {

// The size of the entries of new columns, relative to a unit row.
inline constexpr double kSeedNoise = 0.03;

inline int next_rank(int rank) { return padded(rank + rank / 4 + 1); }

// Whether even the weakest direction of V has this share of the mean weight, given V'V.
inline bool is_saturated(const Matrix<double>& gram, double share, Matrix<double>& scratch) {
  double trace = 0;
  for (int k = 0; k < gram.rows(); ++k) trace += gram[k][k];
  scratch.assign(gram);
  for (int k = 0; k < gram.rows(); ++k) scratch[k][k] -= share * trace / gram.rows();
  return cholesky({}, scratch);
}

// Makes the factor `rank` wide, with random entries of this size in the new columns, or in all of
// them if there are none, and gives its rows length 1.
inline void widen(Matrix<double>& factor, Matrix<double>& scratch, Random& random, int rank,
                  double noise) {
  const int kept = std::min(factor.cols(), rank);
  const int first_random = kept < rank ? kept : 0;
  scratch.set_zero(factor.rows(), rank);
  for (int i = 0; i < scratch.rows(); ++i) {
    std::copy_n(factor[i], kept, scratch[i]);
    for (int k = first_random; k < rank; ++k) scratch[i][k] += noise * random.symmetric();
  }
  factor.swap(scratch);
  normalize_rows(factor);
}

// The same for a large graph, where noise would die out before a new direction could grow from it.
// A new column is z^3 - 3z, where z is the factor along a random direction. So it varies slowly
// along the edges, as the factor does, and lies outside its span. It gets half of the mean weight.
inline void widen_smoothly(const Context& context, Matrix<double>& factor, Matrix<double>& scratch,
                           Random& random, int rank) {
  const int kept = factor.cols();
  Matrix<double> directions;
  directions.resize(kept, rank);
  for (int k = 0; k < kept; ++k)
    std::generate_n(directions[k], rank, [&] { return random.normal(); });
  scratch.resize(factor.rows(), rank);
  multiply(context, factor, directions, scratch.view());
  const double size = std::sqrt(0.5 / rank / 6);  // The polynomial has a mean square of 6.
  for (int i = 0; i < scratch.rows(); ++i) {
    double* const row = scratch[i];
    std::copy_n(factor[i], kept, row);
    for (int k = kept; k < rank; ++k) row[k] *= size * (row[k] * row[k] - 3);
  }
  factor.swap(scratch);
  normalize_rows(factor);
}

}  // namespace spherebound
