#include "lowrank/ritz_factor.hpp"

#include "linalg/cholesky.hpp"
#include "linalg/product.hpp"

namespace spherebound {
namespace {

// Directions of V with less than this share of its weight count for nothing.
constexpr double kLeastWeight = 1e-13;
// Of the gap that the Ritz values leave. The rest goes to the shift of y.
constexpr double kRaisedShare = 0.7;

void invert_upper(const Matrix<double>& upper, Matrix<double>& inverse) {
  const int n = upper.rows();
  inverse.set_zero(n, n);
  for (int i = n - 1; i >= 0; --i) {
    inverse[i][i] = 1;
    for (int k = i + 1; k < n; ++k)
      rows::add_scaled(inverse[i], -upper[i][k], inverse[k], inverse.stride());
    rows::scale(inverse[i], 1 / upper[i][i], inverse.stride());
  }
}

}  // namespace

double RitzFactor::analyze(const Context& context, const Iterate& iterate, double alpha,
                           double separation) {
  const int n = iterate.factor.rows();
  const int rank = iterate.factor.cols();
  // With V'V = U'U, the columns of V U^-1 are orthonormal.
  root_.assign(iterate.gram);
  for (int k = 0; k < rank; ++k) root_[k][k] += kLeastWeight * n;
  if (!cholesky(context, root_)) return kInfinity;
  invert_upper(root_, inverse_);

  // On them, M is U^-T (V'R) U^-1 + alpha UU'.
  scratch_.resize(rank, rank);
  small_.resize(rank, rank);
  multiply(context, iterate.ritz, inverse_, scratch_.view());
  multiply(context, inverse_, scratch_, small_.view(), {.transpose_a = true});
  for (int k = 0; k < rank; ++k) std::fill_n(root_[k], k, 0.0);
  scratch_.assign_transposed(root_.view());
  multiply(context, root_, scratch_, small_.view(), {.scale = alpha, .accumulate = true});
  if (!eigensolver_.decompose(context, small_, values_)) return kInfinity;
  const int first_positive =
      static_cast<int>(std::ranges::upper_bound(values_, 0.0) - values_.begin());
  const int count = rank - first_positive;
  if (count == 0) return kInfinity;
  scratch_.assign_transposed(small_.view().middle_rows(first_positive, count));
  coefficients_.resize(rank, count);
  multiply(context, inverse_, scratch_, coefficients_.view());

  factor_.resize(n, count);
  multiply(context, iterate.residual, coefficients_, factor_.view());
  residuals_.assign(count, 0);
  auto residuals = as_vector(residuals_);
  for (int i = 0; i < n; ++i) residuals += as_vector(std::span(factor_[i], count)).cwiseAbs2();
  const auto values = as_vector(values_).tail(count);
  base_ = values.squaredNorm() / (2 * alpha) - alpha / 2 * squared_norm(iterate.gram);
  linear_ = values.dot(residuals) / alpha;
  quadratic_ = residuals.squaredNorm() / (2 * alpha);
  return base_ + (linear_ + quadratic_ / separation) / separation / kRaisedShare;
}

void RitzFactor::form(const Context& context, const Matrix<double>& factor, double alpha,
                      double allowed) {
  const double spare = kRaisedShare * (allowed - base_);
  const double divisor = linear_ + std::sqrt(linear_ * linear_ + 4 * quadratic_ * spare);
  const double raise = divisor > 0 ? 2 * spare / divisor : 0;
  const int count = coefficients_.cols();
  auto scales = as_vector(residuals_);
  scales = ((as_vector(values_).tail(count) + raise * scales) / alpha).cwiseSqrt();
  for (int k = 0; k < coefficients_.rows(); ++k)
    as_vector(std::span(coefficients_[k], count)).array() *= scales.array();
  multiply(context, factor, coefficients_, factor_.view());
  form_gram(context, factor_, small_);
  square_ = squared_norm(small_);
}

}  // namespace spherebound
