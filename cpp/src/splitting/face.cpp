#include "splitting/face.hpp"

#include <numeric>

#include "linalg/cholesky.hpp"
#include "linalg/product.hpp"
#include "linalg/rounding.hpp"
#include "proof/cut.hpp"

namespace spherebound {
namespace {

// Rows have norms near 1. One that is this near the span of the others counts as in it.
constexpr double kDependence = 1e-9;

// Householder's reflections, with the longest row first. `basis` gets orthonormal rows, of which
// the first span the rows that are returned, and the others are orthogonal to all.
std::vector<int> find_independent(Matrix<double>& vectors, Matrix<double>& basis) {
  const int n = vectors.cols();
  const int width = vectors.stride();
  const auto square_of = [&](int k) { return rows::dot(vectors[k], vectors[k], width); };
  const auto reflect = [&](double* row, int by) {
    rows::add_scaled(row, -rows::dot(row, vectors[by], width), vectors[by], width);
  };
  std::vector<int> chosen, left(vectors.rows());
  std::iota(left.begin(), left.end(), 0);
  double least = 0;
  for (int place = 0; place < n && !left.empty(); ++place) {
    const auto longest = std::ranges::max_element(left, {}, square_of);
    const int k = *longest;
    const double length = std::sqrt(square_of(k));
    if (!(length > least)) break;
    if (place == 0) least = kDependence * length;
    left.erase(longest);
    chosen.push_back(k);
    vectors[k][place] += std::copysign(length, vectors[k][place]);
    rows::scale(vectors[k], std::sqrt(2 / square_of(k)), width);
    for (const int other : left) {
      reflect(vectors[other], k);
      vectors[other][place] = 0;
    }
  }
  basis.set_zero(n, n);
  for (int i = 0; i < n; ++i) {
    basis[i][i] = 1;
    for (auto k = chosen.rbegin(); k != chosen.rend(); ++k) reflect(basis[i], *k);
  }
  return chosen;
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

  Matrix<double> normals, basis;
  normals.set_zero(static_cast<int>(all.size()), order);
  for (int a = 0; a < normals.rows(); ++a) {
    const Constraints::Row& row = constraints.rows[all[a]];
    for (const Term& term : constraints.terms_of(row)) normals[a][term.i] += term.value;
    normals[a][n] = row.constant;
  }
  half_.assign(normals.view().block(0, 0, normals.rows(), n));
  const std::vector<int> chosen = find_independent(half_, basis);
  const int rank = static_cast<int>(chosen.size());
  if (rank == 0 || rank == n) return false;
  normals_.resize(rank, order);
  for (int k = 0; k < rank; ++k) {
    rows_.push_back(all[chosen[k]]);
    const double* const normal = normals[chosen[k]];
    std::copy_n(normal, order, normals_[k]);
    // Direction k is orthogonal to the rows before it, so it meets this one and keeps those.
    const double missed = normal[n] + rows::dot(normal, center_.data(), normals.stride());
    const double along = -missed / rows::dot(normal, basis[k], basis.stride());
    rows::add_scaled(center_.data(), along, basis[k], basis.stride());
    square_radius_ -= along * along;
  }
  for (int a = 0; a < normals.rows(); ++a) {
    const double missed = normals[a][n] + rows::dot(normals[a], center_.data(), normals.stride());
    if (!(std::abs(missed) < kDependence * order)) return false;
  }
  if (!(square_radius_ > kDependence * n)) return false;

  transposed_.assign_transposed(normals_.view());
  small_.resize(rank, rank);
  multiply(Context{}, normals_, transposed_, small_.view());
  if (!cholesky({}, small_)) return false;
  duals_.assign(normals_);
  solve_with_cholesky(small_, duals_);
  directions_.assign(basis.view().middle_rows(rank, n - rank));
  directions_transposed_.assign_transposed(directions_.view());
  return as_vector(duals_.flat()).allFinite();
}

double Face::maximize_on_sphere(const Context& context, Matrix<double>& matrix) {
  const int n = matrix.rows() - 1;
  // With s = (center + directions' u, 1), s'Ms is u'Hu + 2 slope'u + value.
  Vector slope(padded(n + 1), 0);
  center_[n] = 1;
  for (int i = 0; i <= n; ++i) slope[i] = rows::dot(matrix[i], center_.data(), matrix.stride());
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
      pull_[a] = rows::dot(directions_[a], slope.data(), directions_.stride());
    slope = pull_;
  }
  if (!eigensolver_.decompose(context, small_, values_)) return kInfinity;
  pull_.resize(values_.size());
  for (int a = 0; a < small_.rows(); ++a)
    pull_[a] = rows::dot(small_[a], slope.data(), small_.stride());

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
