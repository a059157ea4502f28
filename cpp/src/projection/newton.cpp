#include "projection/newton.hpp"

#include "linalg/product.hpp"

namespace spherebound {

void Newton::prepare(const Context& context, const Projection& projection, bool well_scaled) {
  // A flatter Hessian is too ill-conditioned for float32.
  constexpr double kLeastCurvature = 0.05;
  const double curvature = projection.mean_curvature();
  single_ = well_scaled && curvature > kLeastCurvature;
  if (single_) single_vectors_.assign(projection.eigenvectors());
  const int n = projection.order();
  const int rank = projection.factor().cols();
  const Vector& values = projection.eigenvalues();
  complement_ = 2 * rank > n;
  const int count = complement_ ? n - rank : rank;
  const int first = complement_ ? 0 : n - rank;
  side_.assign_transposed(projection.eigenvectors().view().middle_rows(first, count));
  weights_.resize(n, count);
  for (int b = 0; b < n; ++b) {
    const bool inside = b >= first && b < first + count;
    for (int a = 0; a < count; ++a) {
      weights_[b][a] = inside ? 1 : 2 * values[first + a] / (values[first + a] - values[b]);
    }
  }

  squares_.resize(n, n);
  as_vector(squares_.flat()) = as_vector(projection.eigenvectors().flat()).cwiseAbs2();
  left_.resize(n, count);
  right_.resize(n, count);
  multiply(context, squares_, weights_, left_.view(), {.transpose_a = true});
  as_vector(right_.flat()) = as_vector(side_.flat()).cwiseAbs2();
  diagonal_.assign(projection.multipliers.size(), curvature);
  if (!projection.constraints->empty()) transposed_.assign_transposed(side_.view());
  for (int i = 0; i < n; ++i) {
    const double entry = rows::dot(left_[i], right_[i], left_.stride());
    diagonal_[i] = complement_ ? 1 - entry : entry;
  }
}

// left_ = P (Omega o P' left_)
void Newton::apply_weights(const Context& context, const Projection& projection) {
  const auto apply = [&]<class T>(const Matrix<T>& vectors, Matrix<T>& left, Matrix<T>& right) {
    right.resize(left.rows(), left.cols());
    multiply(context, vectors, left, right.view());
    as_vector(right.flat()).array() *= as_vector(weights_.flat()).array().template cast<T>();
    multiply(context, vectors, right, left.view(), {.transpose_a = true});
  };
  if (!single_) return apply(projection.eigenvectors(), left_, right_);
  // The entries are scaled to near 1, since a late search direction is tiny.
  const double size = as_vector(search_).lpNorm<Eigen::Infinity>();
  single_left_.resize(left_.rows(), left_.cols());
  as_vector(single_left_.flat()) = (as_vector(left_.flat()) * (1 / size)).cast<float>();
  apply(single_vectors_, single_left_, single_right_);
  as_vector(left_.flat()) = as_vector(single_left_.flat()).cast<double>() * size;
}

// product_ = Hessian * search_
void Newton::apply_hessian(const Context& context, const Projection& projection) {
  context.check_interrupt();
  const int n = projection.order();
  const int width = side_.stride();
  left_.assign(side_);
  for (int i = 0; i < n; ++i) rows::scale(left_[i], search_[i], width);
  const Constraints& constraints = *projection.constraints;
  if (!constraints.empty()) {
    squares_.set_zero(n, n);
    constraints.add_to(std::span(search_).subspan(n), squares_);
    multiply(context, squares_, side_, left_.view(), {.accumulate = true});
  }
  apply_weights(context, projection);
  product_.resize(search_.size());
  for (int i = 0; i < n; ++i) {
    const double entry = rows::dot(left_[i], side_[i], width);
    product_[i] = complement_ ? search_[i] - entry : entry;
  }
  if (constraints.empty()) return;
  multiply(context, left_, transposed_, squares_.view(),
           {.scale = complement_ ? -1.0 : 1.0, .accumulate = complement_});
  for (int k = 0; k < constraints.size(); ++k) {
    double sum = 0;
    for (const Term& term : constraints.terms_of(constraints.rows[k])) {
      sum += term.value * (squares_[term.i][term.j] + squares_[term.j][term.i]);
    }
    product_[n + k] = projection.free()[n + k] * sum / 2;
  }
}

const Vector& Newton::direction(const Context& context, const Projection& projection,
                                const Vector& whole_gradient, double reduction) {
  constexpr int kMostHessianProducts = 200;
  // The residual, relative to the gradient, at which conjugate gradients stop: at first, at least.
  constexpr double kLoosest = 0.05;
  constexpr double kTightest = 1e-4;

  const auto gradient = as_vector(whole_gradient).cwiseProduct(as_vector(projection.free()));
  const double size = projection.residual() / std::sqrt(projection.order());
  // Newton's own error is a small multiple of size^2. If one step can finish, it is solved to that.
  const bool can_finish = reduction > size / 100;
  const double accuracy =
      can_finish ? std::min(reduction / 5, kLoosest) : std::clamp(size, kTightest, kLoosest);
  // The Hessian can be singular. The damping fades with the gradient, so convergence stays fast.
  const double damping =
      projection.mean_curvature() * std::clamp(0.1 * std::min(size, accuracy), 1e-10, 0.01);
  const double enough = gradient.norm() * accuracy;

  for (auto* vector : {&direction_, &residual_, &search_}) vector->assign(gradient.size(), 0);
  auto residual = as_vector(residual_) = -gradient;
  auto search = as_vector(search_);
  const auto preconditioned =
      residual.cwiseQuotient((as_vector(diagonal_).cwiseMax(0).array() + damping).matrix());
  double previous = 1;
  // The direction is of no use without time for the decomposition that tests it.
  const double n = projection.order();
  const Work next{.products = 4 * n * n * side_.cols(), .decomposed = projection.order()};
  for (int products = 0; products < kMostHessianProducts && residual.norm() > enough; ++products) {
    if (products > 0 && !context.fits(next)) break;
    const double energy = residual.dot(preconditioned);
    search = preconditioned + energy / previous * search;
    previous = energy;
    apply_hessian(context, projection);
    as_vector(product_) += damping * search;
    const double curvature = search.dot(as_vector(product_));
    if (!(curvature > 0)) break;
    as_vector(direction_) += energy / curvature * search;
    residual -= energy / curvature * as_vector(product_);
  }
  return direction_;
}

bool Newton::step(const Context& context, Projection& projection) {
  const int n = projection.order();
  if (!context.admit({.products = 1.5 * std::pow(n, 3), .decomposed = n})) return false;
  prepare(context, projection);
  return projection.descend(context, direction(context, projection, projection.gradient(), 0));
}

}  // namespace spherebound
