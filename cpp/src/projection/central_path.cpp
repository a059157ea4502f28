#include "projection/central_path.hpp"

#include "linalg/cholesky.hpp"
#include "linalg/product.hpp"

namespace spherebound {
namespace {

// A step that leaves the cone shrinks by kBacktrack. One that had to keeps clear of the edge.
constexpr double kBacktrack = 0.72;
constexpr double kClearance = 0.92;
constexpr double kShortestStep = 1e-4;
// Rows for each large product in an inverse.
constexpr int kPanel = 96;

// Solves U'U x = b in place.
void solve(const Matrix<double>& u, Vector& b) {
  const int n = u.rows();
  auto x = as_vector(b);
  const auto right_of = [&](int i) { return as_vector(std::span(u[i] + i + 1, n - i - 1)); };
  for (int i = 0; i < n; ++i) x.tail(n - i - 1) -= (x[i] /= u[i][i]) * right_of(i);
  for (int i = n - 1; i >= 0; --i) x[i] = (x[i] - right_of(i).dot(x.tail(n - i - 1))) / u[i][i];
}

// inverse = W'W, where W is the inverse of U'.
void invert(const Context& context, const Matrix<double>& u, Matrix<double>& w,
            Matrix<double>& inverse) {
  const int n = u.rows();
  w.set_zero(n, n);
  inverse.set_zero(n, n);
  const auto subtract_rows = [&](int from, int first, int height) {
    if (from == first) return;
    multiply(context, u.view().block(from, first, first - from, height),
             w.view().block(from, 0, first - from, first), w.view().block(first, 0, height, first),
             {.scale = -1, .transpose_a = true, .accumulate = true});
  };
  for (int panel = 0; panel < n; panel += kPanel) {
    context.check_interrupt();
    const int end = std::min(panel + kPanel, n);
    subtract_rows(0, panel, end - panel);
    for (int first = panel; first < end; first += kPad) {
      const int last = std::min(first + kPad, end);
      subtract_rows(panel, first, last - first);
      for (int i = first; i < last; ++i) {
        w[i][i] = 1;
        for (int k = first; k < i; ++k) rows::add_scaled(w[i], -u[k][i], w[k], padded(last));
        rows::scale(w[i], 1 / u[i][i], padded(last));
      }
    }
    const View<double> done = w.view().block(panel, 0, end - panel, end);
    multiply(context, done, done, inverse.view().block(0, 0, end, end),
             {.transpose_a = true, .accumulate = true});
  }
}

// The longest step up to 1 that `is_inside` accepts, or 0. It was the last one that it was given.
template <class Test>
double step_length(const Test& is_inside) {
  if (is_inside(1.0)) return 1;
  for (double length = kBacktrack; length > kShortestStep; length *= kBacktrack) {
    if (is_inside(length)) return is_inside(kClearance * length) ? kClearance * length : 0;
  }
  return 0;
}

}  // namespace

bool CentralPath::factorize(const Context& context, const Vector& y) {
  const int n = c_->rows();
  factor_.resize(n, n);
  as_vector(factor_.flat()) = -as_vector(c_->flat());
  for (int i = 0; i < n; ++i) factor_[i][i] = y[i];
  return cholesky(context, factor_);
}

bool CentralPath::start(const Context& context, const Matrix<double>& c,
                        std::span<const double> y) {
  const int n = c.rows();
  c_ = &c;
  y_.assign(y.begin(), y.end());
  trial_.resize(n);
  y_change_.resize(n);
  if (!factorize(context, y_)) return false;
  invert(context, factor_, scratch_, inverse_);
  x_.set_zero(n, n);
  x_change_.resize(n, n);
  center_primal(1);
  return true;
}

void CentralPath::match_primal() {
  const int n = x_.rows();
  for (int i = 0; i < n; ++i) trial_[i] = 1 / std::sqrt(inverse_[i][i]);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) x_[i][j] = trial_[i] * trial_[j] * inverse_[i][j];
  }
}

void CentralPath::center_primal(double share) {
  as_vector(x_.flat()) *= 1 - share;
  for (int i = 0; i < x_.rows(); ++i) x_[i][i] = 1;
}

double CentralPath::gap() const {
  return as_vector(y_).sum() - as_vector(c_->flat()).dot(as_vector(x_.flat()));
}

// Solves S (X + dX) + Diag(dy) X + R = mu I with a zero diagonal in dX. R is Diag(dy) dX of the
// last call if `has_rest`, and else 0. `factor_` is that of the entrywise product of X and S's
// inverse.
void CentralPath::aim(const Context& context, double mu, bool has_rest) {
  const int n = x_.rows();
  const int width = x_.stride();
  scratch_.set_zero(n, n);
  for (int i = 0; i < n && has_rest; ++i)
    rows::add_scaled(scratch_[i], y_change_[i], x_change_[i], width);
  if (has_rest) x_change_.assign_transposed(scratch_.view());
  for (int i = 0; i < n; ++i) {
    y_change_[i] =
        mu * inverse_[i][i] - 1 - (has_rest ? rows::dot(inverse_[i], x_change_[i], width) : 0);
  }
  solve(factor_, y_change_);
  for (int i = 0; i < n; ++i) rows::add_scaled(scratch_[i], y_change_[i], x_[i], width);
  as_vector(x_change_.flat()) = mu * as_vector(inverse_.flat()) - as_vector(x_.flat());
  multiply(context, inverse_, scratch_, x_change_.view(), {.scale = -1, .accumulate = true});
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < i; ++j)
      x_change_[i][j] = x_change_[j][i] = (x_change_[i][j] + x_change_[j][i]) / 2;
    x_change_[i][i] = 0;
  }
}

CentralPath::Lengths CentralPath::step(const Context& context, double mu, bool corrected) {
  as_vector(factor_.flat()) = as_vector(inverse_.flat()).cwiseProduct(as_vector(x_.flat()));
  if (!cholesky(context, factor_)) return {};
  // A predictor towards the optimum, whose second-order term corrects the step to the path.
  if (corrected) aim(context, 0, false);
  context.check_interrupt();
  aim(context, mu, corrected);
  if (!as_vector(y_change_).allFinite()) return {};

  const double primal = step_length([&](double length) {
    as_vector(factor_.flat()) = as_vector(x_.flat()) + length * as_vector(x_change_.flat());
    return cholesky(context, factor_);
  });
  const double dual = step_length([&](double length) {
    as_vector(trial_) = as_vector(y_) + length * as_vector(y_change_);
    return factorize(context, trial_);
  });
  if (primal == 0 || dual == 0) return {};
  as_vector(x_.flat()) += primal * as_vector(x_change_.flat());
  y_.swap(trial_);
  invert(context, factor_, scratch_, inverse_);
  return {primal, dual};
}

}  // namespace spherebound
