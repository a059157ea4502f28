#include "splitting/face.hpp"

#include <Eigen/Cholesky>
#include <Eigen/QR>

#include "linalg/product.hpp"
#include "linalg/rounding.hpp"
#include "proof/cut.hpp"

namespace spherebound {
namespace {

// Rows have norms near 1. One that is this near the span of the others counts as in it.
constexpr double kDependence = 1e-9;

void copy_rows(const Eigen::MatrixXd& from, Matrix<double>& to) {
  to.resize(static_cast<int>(from.rows()), static_cast<int>(from.cols()));
  for (int i = 0; i < to.rows(); ++i) as_vector(std::span(to[i], to.cols())) = from.row(i);
}

// The t >= 0 at which the sum of pull^2 / (t + distance)^2 is the squared radius, from above.
double secular_root(const Vector& pull, const Vector& values, double square_radius) {
  const auto distances = values.back() - as_vector(values).array();
  double high = as_vector(pull).norm() / std::sqrt(square_radius);
  double low = 0;
  for (int halving = 0; halving < 60; ++halving) {
    const double middle = (low + high) / 2;
    const double square = (as_vector(pull).array() / (middle + distances)).square().sum();
    (square > square_radius ? low : high) = middle;
  }
  return high + kEpsilon * (std::abs(values.back()) + std::abs(values.front())) + 1e-100;
}

}  // namespace

bool Face::assign(const Constraints& constraints, int order, bool with_equalities) {
  const int n = order - 1;
  std::vector<int> all;
  for (int k = 0; k < constraints.size() && with_equalities; ++k) {
    if (constraints.rows[k].equality && is_linear(constraints, k, order)) all.push_back(k);
  }
  rows_.clear();
  center_.assign(padded(order), 0);
  square_radius_ = n;
  if (all.empty()) return n > 0;

  Eigen::MatrixXd normals = Eigen::MatrixXd::Zero(order, std::ssize(all));
  for (int column = 0; column < std::ssize(all); ++column) {
    const Constraints::Row& row = constraints.rows[all[column]];
    for (const Term& term : constraints.terms_of(row)) normals(term.i, column) += term.value;
    normals(n, column) = row.constant;
  }
  Eigen::ColPivHouseholderQR<Eigen::MatrixXd> qr(normals.topRows(n));
  const int rank = static_cast<int>(qr.setThreshold(kDependence).rank());
  if (rank == 0 || rank == n) return false;
  Eigen::MatrixXd kept(rank, order);
  for (int k = 0; k < rank; ++k) {
    const int column = qr.colsPermutation().indices()[k];
    rows_.push_back(all[column]);
    kept.row(k) = normals.col(column);
  }
  const Eigen::MatrixXd basis = qr.householderQ();
  const Eigen::VectorXd along = qr.matrixR()
                                    .topLeftCorner(rank, rank)
                                    .transpose()
                                    .triangularView<Eigen::Lower>()
                                    .solve(-kept.col(n));
  auto center = as_vector(center_).head(order);
  center.head(n) = basis.leftCols(rank) * along;
  center[n] = 1;
  const double missed = (normals.transpose() * center).lpNorm<Eigen::Infinity>();
  center[n] = 0;
  square_radius_ = n - along.squaredNorm();
  if (!(missed < kDependence * order && square_radius_ > kDependence * n)) return false;

  copy_rows(kept, normals_);
  copy_rows((kept * kept.transpose()).llt().solve(kept), duals_);
  copy_rows(basis.rightCols(n - rank).transpose(), directions_);
  directions_transposed_.assign_transposed(directions_.view());
  return as_vector(duals_.flat()).allFinite();
}

double Face::maximize_on_sphere(const Context& context, Matrix<double>& matrix) {
  const int n = matrix.rows() - 1;
  // With s = (center + directions' u, 1), s'Ms is u'Hu + 2 slope'u + value.
  Vector slope(padded(n + 1), 0);
  center_[n] = 1;
  for (int i = 0; i <= n; ++i) slope[i] = simd::dot(matrix[i], center_.data(), matrix.stride());
  double value = as_vector(slope).dot(as_vector(center_));
  center_[n] = slope[n] = 0;
  small_.assign(matrix.view().block(0, 0, n, n));
  if (!rows_.empty()) {
    const int free = directions_.rows();
    half_.resize(n, free);
    multiply(context, small_, directions_transposed_, half_.view());
    small_.resize(free, free);
    multiply(context, directions_, half_, small_.view());
    pull_.assign(padded(n + 1), 0);
    for (int a = 0; a < free; ++a)
      pull_[a] = simd::dot(directions_[a], slope.data(), directions_.stride());
    slope = pull_;
  }
  if (!eigensolver_.decompose(context, small_, values_)) return kInfinity;
  pull_.resize(values_.size());
  for (int a = 0; a < small_.rows(); ++a)
    pull_[a] = simd::dot(small_[a], slope.data(), small_.stride());

  const double above = secular_root(pull_, values_, square_radius_);
  const double shift = values_.back() + above;
  value += shift * square_radius_ + (as_vector(pull_).array().square() /
                                     (above + (values_.back() - as_vector(values_).array())))
                                        .sum();
  as_vector(matrix.flat()) *= -1;
  for (int i = 0; i < n; ++i) matrix[i][i] += shift;
  matrix[n][n] += value - shift * n;
  return std::isnan(value) ? kInfinity : value;
}

// With A the normals, D the duals and P = I - A'D, the sum S + A'L + L'A is PSP + t (I - P) for
// L = -DS + (DSD' + t DD') A / 2, and z is -2L.
void Face::leave(const Context& context, Matrix<double>& matrix, Matrix<double>& z) {
  const int order = matrix.rows();
  const int rank = static_cast<int>(rows_.size());
  z.resize(rank, order);
  if (rank == 0) return;
  const double t = std::sqrt(squared_norm(matrix) / order) / order;
  multiply(context, duals_, matrix, z.view(), {.scale = 2});
  half_.resize(rank, order);
  as_vector(half_.flat()) = as_vector(z.flat()) / 2 + t * as_vector(duals_.flat());
  transposed_.assign_transposed(duals_.view());
  small_.resize(rank, rank);
  multiply(context, half_, transposed_, small_.view());
  multiply(context, small_, normals_, z.view(), {.scale = -1, .accumulate = true});
  for (int k = 0; k < rank; ++k) {
    for (int j = 0; j < order; ++j) matrix[j][j] -= z[k][j] * normals_[k][j];
  }
}

}  // namespace spherebound
