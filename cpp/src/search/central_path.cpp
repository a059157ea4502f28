#include "search/central_path.hpp"

#include "linalg/cholesky.hpp"
#include "linalg/product.hpp"

namespace spherebound {
namespace {

constexpr int kMostShifts = 20;
constexpr int kMostSteps = 60;
// The share of the first gap that goes into keeping each of S and X off the boundary.
constexpr double kStartShare = 0.1;
// A step that leaves the cone shrinks by this factor, so many times at most. One that has shrunk
// keeps this share of its length, and so stays clear of the boundary.
constexpr double kShrink = 0.7;
constexpr int kMostShrinks = 25;
constexpr double kClearance = 0.9;
// The share of mu that a step aims at: after full steps, and after very short ones.
constexpr double kBoldShare = 0.2;
constexpr double kTimidShare = 0.7;
// The end is reached once mu is within this factor of its aim, after steps at least this long.
constexpr double kCloseFactor = 1.3;
constexpr double kLongStep = 0.6;

// The longest step up to 1 for which `is_inside` holds, or 0. Its last call is for that length.
template <class Test>
double longest_step(const Test& is_inside) {
  double length = 1;
  for (int trial = 0; trial < kMostShrinks; ++trial, length *= kShrink) {
    if (!is_inside(length)) continue;
    if (trial == 0) return 1;
    if (is_inside(kClearance * length)) return kClearance * length;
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

// From the factor of S.
void CentralPath::invert(const Context& context) {
  const int n = c_->rows();
  scratch_.set_zero(n, n);
  for (int i = 0; i < n; ++i) {
    double* const row = scratch_[i];
    row[i] = 1;
    for (int k = 0; k < i; ++k) simd::add_scaled(row, -factor_[k][i], scratch_[k], padded(k + 1));
    simd::scale(row, 1 / factor_[i][i], padded(i + 1));
  }
  form_gram(context, scratch_, inverse_);
}

// Takes y plus the shift, which grows until S is definite. X is then the inverse of S, scaled to a
// unit diagonal.
bool CentralPath::start_at(const Context& context, std::span<const double> y, double& shift) {
  const int n = c_->rows();
  y_.resize(n);
  for (int trial = 0;; ++trial, shift *= 8) {
    if (trial == kMostShifts) return false;
    as_vector(y_) = as_vector(y).array() + shift;
    if (factorize(context, y_)) break;
  }
  invert(context);
  trial_.resize(n);
  for (int i = 0; i < n; ++i) trial_[i] = 1 / std::sqrt(inverse_[i][i]);
  x_.resize(n, n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) x_[i][j] = trial_[i] * trial_[j] * inverse_[i][j];
  }
  return true;
}

// Neither S nor X may start far closer to the boundary than the gap between them warrants.
bool CentralPath::start(const Context& context, std::span<const double> y, double target) {
  const int n = c_->rows();
  double shift = std::max(as_vector(y).sum() - target, 1e-10 * (as_vector(y).lpNorm<1>() + 1)) / n;
  if (!start_at(context, y, shift)) return false;
  if (const double least = kStartShare * gap() / n; shift < least) {
    shift = least;
    if (!start_at(context, y, shift)) return false;
  }
  as_vector(x_.flat()) *= 1 - kStartShare * std::clamp(gap() / as_vector(y_).sum(), 0.0, 1.0);
  for (int i = 0; i < n; ++i) x_[i][i] = 1;
  return true;
}

double CentralPath::gap() const {
  return as_vector(y_).sum() - as_vector(c_->flat()).dot(as_vector(x_.flat()));
}

// With W the inverse of S: (W o X) dy = mu diag(W) - e, and dX = mu W - X - W Diag(dy) X, made
// symmetric.
bool CentralPath::find_direction(const Context& context, double mu) {
  const int n = c_->rows();
  as_vector(factor_.flat()) = as_vector(inverse_.flat()).cwiseProduct(as_vector(x_.flat()));
  if (!cholesky(context, factor_)) return false;
  y_change_.resize(n);
  auto change = as_vector(y_change_);
  const auto right_of = [&](int i) { return as_vector(std::span(factor_[i] + i + 1, n - i - 1)); };
  for (int i = 0; i < n; ++i) change[i] = mu * inverse_[i][i] - 1;
  for (int i = 0; i < n; ++i) {
    change[i] /= factor_[i][i];
    change.tail(n - i - 1) -= change[i] * right_of(i);
  }
  for (int i = n - 1; i >= 0; --i)
    change[i] = (change[i] - right_of(i).dot(change.tail(n - i - 1))) / factor_[i][i];

  scratch_.assign(x_);
  for (int i = 0; i < n; ++i) simd::scale(scratch_[i], change[i], scratch_.stride());
  x_change_.resize(n, n);
  multiply(context, inverse_, scratch_, x_change_.view());
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < i; ++j) {
      x_change_[i][j] = x_change_[j][i] =
          mu * inverse_[i][j] - x_[i][j] - (x_change_[i][j] + x_change_[j][i]) / 2;
    }
    x_change_[i][i] = 0;
  }
  return change.allFinite();
}

double CentralPath::step_primal(const Context& context) {
  const double length = longest_step([&](double trial) {
    as_vector(factor_.flat()) = as_vector(x_.flat()) + trial * as_vector(x_change_.flat());
    return cholesky(context, factor_);
  });
  if (length > 0) as_vector(x_.flat()) += length * as_vector(x_change_.flat());
  return length;
}

double CentralPath::step_dual(const Context& context) {
  const double length = longest_step([&](double trial) {
    as_vector(trial_) = as_vector(y_) + trial * as_vector(y_change_);
    return factorize(context, trial_);
  });
  if (length == 0) return 0;
  y_.swap(trial_);
  invert(context);
  return length;
}

bool CentralPath::follow(const Context& context, const Matrix<double>& c, std::span<const double> y,
                         double target, double share) {
  c_ = &c;
  if (!start(context, y, target)) return false;
  double length = 0.5;
  for (int step = 0; step < kMostSteps && length > 0; ++step) {
    context.check_interrupt();
    const double value = as_vector(y_).sum();
    const double gap = this->gap();
    const double wanted = share * (value - target);
    if (value <= target || (gap <= kCloseFactor * wanted && length >= kLongStep)) break;
    const double next = gap * (kTimidShare + length * (kBoldShare - kTimidShare));
    // The gap at the end, if the value of X stays as it is.
    const double last = (value - gap - target) * share / (1 - share);
    if (!find_direction(context, std::max(next, std::min(last, gap)) / c.rows())) break;
    length = step_primal(context);
    length = std::min(length, step_dual(context));
  }
  return true;
}

}  // namespace spherebound
