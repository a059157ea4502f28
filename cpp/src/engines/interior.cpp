#include "engines/interior.hpp"

#include "linalg/cholesky.hpp"
#include "linalg/eigensolver.hpp"
#include "task/point_meter.hpp"
#include "task/prover.hpp"

namespace spherebound {
namespace {

constexpr int kUsualSteps = 15;
constexpr int kMostSteps = 60;
// The multiply-adds of a step, over N^3.
constexpr double kStepWork = 3.5;
// A step that leaves the cone shrinks by kBacktrack. One that had to keeps clear of the edge.
constexpr double kBacktrack = 0.75;
constexpr double kClearance = 0.95;
constexpr double kShortestStep = 1e-4;
// The share of the allowed gap that is left for cutting the rank of X.
constexpr double kSpareGap = 0.2;
// Rows for each large product in an inverse.
constexpr int kPanel = 96;

double step_work(int order) { return kStepWork * std::pow(order, 3); }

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
        for (int k = first; k < i; ++k) simd::add_scaled(w[i], -u[k][i], w[k], padded(last));
        simd::scale(w[i], 1 / u[i][i], padded(last));
      }
    }
    const View<double> rows = w.view().block(panel, 0, end - panel, end);
    multiply(context, rows, rows, inverse.view().block(0, 0, end, end),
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

// X has a unit diagonal, and both X and Z = Diag(y) - Q are positive definite.
class CentralPath {
 public:
  explicit CentralPath(Task& task)
      : task_(task), context_(task.context), n_(task.objective.order) {}

  void run();

 private:
  bool start();
  bool step(double barrier);
  void aim(double barrier);
  bool factorize_slack(double length);
  bool is_near_enough() const;
  void offer_point();
  Candidate candidate() const { return {{y_, no_factor_}, 0}; }

  Task& task_;
  const Context& context_;
  const int n_;
  const Matrix<double> no_factor_;
  Matrix<double> x_, dx_, inverse_;
  Matrix<double> root_;  // The Cholesky factor of Z between steps.
  Matrix<double> scratch_;
  Vector y_, dy_;
  double inner_ = 0;    // <Q, X>
  double lengths_ = 0;  // The sum of the last primal and dual step lengths.
};

bool CentralPath::factorize_slack(double length) {
  root_.set_zero(n_, n_);
  for (int i = 0; i < n_; ++i) {
    task_.objective.q.for_row(i, [&](int j, double value) { root_[i][j] = -value; });
    root_[i][i] = y_[i] + length * dy_[i];
  }
  return cholesky(context_, root_);
}

// From X = I and a dominant diagonal.
bool CentralPath::start() {
  x_.set_zero(n_, n_);
  y_.assign(n_, 0.1 * task_.objective.absolute_sum / n_);
  dy_.assign(n_, 0);
  for (int i = 0; i < n_; ++i) {
    x_[i][i] = 1;
    task_.objective.q.for_row(i, [&](int, double value) { y_[i] += 1.1 * std::abs(value); });
  }
  return factorize_slack(0);
}

// Solves Z (X + dX) + Diag(dy) X + R = barrier I with a zero diagonal in dX. R is in `scratch_`,
// and `root_` is the factor of the entrywise product of X and the inverse of Z.
void CentralPath::aim(double barrier) {
  const int width = x_.stride();
  dx_.assign_transposed(scratch_.view());
  for (int i = 0; i < n_; ++i) {
    dy_[i] = barrier * inverse_[i][i] - 1 - simd::dot(inverse_[i], dx_[i], width);
  }
  solve(root_, dy_);
  for (int i = 0; i < n_; ++i) simd::add_scaled(scratch_[i], dy_[i], x_[i], width);
  as_vector(dx_.flat()) = barrier * as_vector(inverse_.flat()) - as_vector(x_.flat());
  multiply(context_, inverse_, scratch_, dx_.view(), {.scale = -1, .accumulate = true});
  for (int i = 0; i < n_; ++i) {
    for (int j = 0; j < i; ++j) dx_[i][j] = dx_[j][i] = (dx_[i][j] + dx_[j][i]) / 2;
    dx_[i][i] = 0;
  }
}

// A predictor towards the optimum, whose second-order term corrects the step to the path.
bool CentralPath::step(double barrier) {
  invert(context_, root_, scratch_, inverse_);
  as_vector(root_.flat()) = as_vector(inverse_.flat()).cwiseProduct(as_vector(x_.flat()));
  if (!cholesky(context_, root_)) return false;
  scratch_.set_zero(n_, n_);
  aim(0);
  context_.check_interrupt();
  scratch_.assign(dx_);
  for (int i = 0; i < n_; ++i) simd::scale(scratch_[i], dy_[i], scratch_.stride());
  aim(barrier);

  const double primal = step_length([&](double length) {
    as_vector(scratch_.flat()) = as_vector(x_.flat()) + length * as_vector(dx_.flat());
    return cholesky(context_, scratch_);
  });
  const double dual = step_length([&](double length) { return factorize_slack(length); });
  if (primal == 0 || dual == 0) return false;
  as_vector(x_.flat()) += primal * as_vector(dx_.flat());
  as_vector(y_) += dual * as_vector(dy_);
  lengths_ = primal + dual;
  inner_ = 0;
  for (int i = 0; i < n_; ++i) {
    task_.objective.q.for_row(i, [&](int j, double value) { inner_ += value * x_[i][j]; });
  }
  return true;
}

bool CentralPath::is_near_enough() const {
  const Goal& goal = task_.goal;
  const double lower = std::max(inner_, task_.bracket.lower);
  const double target = std::max(lower + (1 - kSpareGap) * goal.tolerated_gap(lower), goal.enough);
  return Prover::room(task_.objective, candidate(), target) > 0 || inner_ > goal.hopeless;
}

// Offers the leading eigenvectors of X, and more of them until they settle the task.
void CentralPath::offer_point() {
  Vector values;
  if (!Eigensolver().decompose(context_, x_, values)) return;
  PointMeter meter;
  for (int rank = 0; rank < n_ && !task_.goal.settled_by(task_.bracket) && !context_.is_late();) {
    rank = std::min(std::max(2 * rank, kPad), n_);
    scratch_.resize(n_, rank);
    for (int k = 0; k < rank; ++k) {
      const double length = std::sqrt(std::max(values[n_ - 1 - k], 0.0));
      for (int i = 0; i < n_; ++i) scratch_[i][k] = length * x_[n_ - 1 - k][i];
    }
    normalize_rows(scratch_);
    meter.measure(task_, scratch_);
  }
}

void CentralPath::run() {
  if (!start()) return;
  task_.prover.reserve_time(task_, 0, 0);
  for (int steps = 0; steps < kMostSteps && !is_near_enough(); ++steps) {
    // The longer the last steps were, the nearer the path is, and the further the next may aim.
    const double share = lengths_ > 1.9 ? 0.05 : lengths_ > 1.4 ? 0.2 : 0.5;
    if (!context_.admit({.products = step_work(n_)}) ||
        !step(share * (as_vector(y_).sum() - inner_) / n_) || !task_.budget.next(inner_)) {
      break;
    }
  }
  if (!task_.prover.prove(task_, candidate(), 0)) task_.prover.prove_best(task_, candidate());
  if (!task_.goal.settled_by(task_.bracket)) offer_point();
}

}  // namespace

double interior_work(int order) { return kUsualSteps * step_work(order); }

void follow_central_path(Task& task) {
  task.context.note("newton: along the central path, in float64");
  CentralPath(task).run();
}

}  // namespace spherebound
