#include "correlation/projector.hpp"

#include "linalg/cholesky.hpp"
#include "linalg/product.hpp"

namespace spherebound {
namespace {

// Newton steps without a tenth off the error: after which the given entries are suspected, and
// after which the projection has stalled.
constexpr int kSuspiciousSteps = 2;
constexpr int kProjectorPatience = 30;
// From this order, and up to this share of it as the rank, sweeps give Newton's method its start.
// They cost about as much as one step, and save two or three.
constexpr int kLeastSweepOrder = 60;
constexpr double kMostSweepFullness = 0.4;
constexpr int kLeastSweeps = 9;
constexpr int kMostSweeps = 12;
// A finish without a decomposition is tried if the squared error is within this factor of tol.
constexpr double kNearbyReach = 3e3;
// Decompositions are in float32 until the error is below the first of these, and say nothing below
// the second. The entries must not exceed the third.
constexpr double kRoughError = 4e-3;
constexpr double kRoughNoise = 2e-5;
constexpr double kMostRoughEntry = 2;

}  // namespace

void CorrelationProjector::set_up(std::span<const double> weights, double floor,
                                  const Matrix<double>& values,
                                  std::span<const std::uint8_t> fixed) {
  const int n = values.rows();
  floor_ = floor;
  started_ = evaluated_ = false;
  roots_.assign(n, 1);
  if (!weights.empty())
    as_vector(roots_) = (as_vector(weights) / as_vector(weights).maxCoeff()).cwiseSqrt();
  projection_.diagonal.resize(n);
  as_vector(projection_.diagonal) = (1 - floor) * as_vector(roots_).cwiseAbs2();
  projection_.constraints = &constraints_;
  constraints_.clear();
  for (int i = 0; i < n && !fixed.empty(); ++i) {
    for (int j = i + 1; j < n; ++j) {
      if (!fixed[static_cast<std::size_t>(i) * n + j]) continue;
      const Term entry{i, j, 1};
      constraints_.add({.equality = true, .constant = -roots_[i] * roots_[j] * values[i][j]},
                       {&entry, 1});
    }
  }
}

double CorrelationProjector::error() const {
  const Vector& gradient = is_nearby_ ? nearby_.gradient() : projection_.gradient();
  const int n = projection_.order();
  double most = as_vector(gradient)
                    .head(n)
                    .cwiseQuotient(as_vector(roots_).cwiseAbs2())
                    .lpNorm<Eigen::Infinity>();
  for (int k = 0; k < constraints_.size(); ++k) {
    const Term& entry = constraints_.terms[k];
    most = std::max(most, std::abs(gradient[n + k]) / (roots_[entry.i] * roots_[entry.j]));
  }
  return is_nearby_ ? most + nearby_.error() / std::pow(as_vector(roots_).minCoeff(), 2) : most;
}

// With no weights and no given entries, (X - f I) / (1 - f) is X(alpha) for Q = A and alpha = 1 -
// f.
void CorrelationProjector::start_from_sweeps(const Context& context, Budget& budget,
                                             const Matrix<double>& target) {
  const int n = target.rows();
  off_diagonal_.order = n;
  off_diagonal_.dense.assign(target);
  for (int i = 0; i < n; ++i) off_diagonal_.dense[i][i] = 0;
  const Objective objective(off_diagonal_, 1 - floor_);
  if (!(objective.norm < 1e6 * n)) return;
  spectrum_.estimate(objective);
  if (spectrum_.fullness(objective.alpha) > kMostSweepFullness) return;
  // A few large eigenvalues, as real correlations have, make the rank far higher than predicted.
  Random random;
  scratch_.resize(n, kPad);
  for (double& entry : scratch_.flat()) entry = random.symmetric();
  double growth = 0;
  for (int power = 0; power < 2; ++power) {
    multiply(context, off_diagonal_, scratch_, transposed_);
    growth = std::sqrt(squared_norm(transposed_) / squared_norm(scratch_));
    scratch_.swap(transposed_);
  }
  if (!(growth < spectrum_.radius())) return;

  bracket_.clear();
  Task task{
      context, objective, constraints_, {.tol = 1e-6, .needs_proof = false, .wants_bound = false},
      budget,  random,    prover_,      bracket_};
  budget.set_nested(true);
  low_rank_.run(task, spectrum_, nullptr, std::min(kLeastSweeps + n / 100, kMostSweeps));
  budget.set_nested(false);
  if (!as_vector(low_rank_.multipliers()).allFinite()) return;
  for (int i = 0; i < n; ++i) {
    projection_.multipliers[i] = -low_rank_.multipliers()[i] - projection_.point[i][i];
  }
}

// For M = Diag(w) + sum z_k Q_k, a feasible Y has <M, Y> = w'diag - sum z_k constant_k, and also
// <M, Y> <= t trace(Y) for any t above the eigenvalues of M.
bool CorrelationProjector::proves_infeasible(const Context& context, const Vector& multipliers,
                                             double sign) {
  const int n = projection_.order();
  double inner = as_vector(multipliers).head(n).dot(as_vector(projection_.diagonal));
  for (int k = 0; k < constraints_.size(); ++k)
    inner -= multipliers[n + k] * constraints_.rows[k].constant;
  const double margin = 8 * kEpsilon * n * as_vector(multipliers).lpNorm<1>();
  const double shift = sign * inner / as_vector(projection_.diagonal).sum() - margin;
  scratch_.set_zero(n, n);
  constraints_.add_to(std::span(multipliers).subspan(n), scratch_);
  as_vector(scratch_.flat()) *= -sign;
  for (int i = 0; i < n; ++i) scratch_[i][i] = shift - sign * multipliers[i];
  return cholesky(context, scratch_);
}

// Tries to end with `direction_`, and a few more steps from the same Hessian, without decomposing
// M.
bool CorrelationProjector::finish_nearby(const Context& context, double tol) {
  double before = error();

  if (!constraints_.empty() || std::pow(before, 2) > kNearbyReach * tol ||
      !nearby_.start(projection_))
    return false;
  change_ = direction_;
  is_nearby_ = true;
  while (nearby_.evaluate(context, projection_, change_)) {
    const double now = error();
    if (now <= tol) {
      as_vector(projection_.multipliers) += as_vector(change_);
      return true;
    }
    if (!(now < before / 10)) break;
    as_vector(change_) +=
        as_vector(newton_.direction(context, projection_, nearby_.gradient(), tol / now));
    before = now;
  }
  return is_nearby_ = false;
}

Status CorrelationProjector::project(const Context& context, Budget& budget,
                                     const Matrix<double>& target, double tol) {
  const int n = target.rows();
  Matrix<double>& point = projection_.point;
  point.resize(n, n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) point[i][j] = roots_[i] * roots_[j] * target[i][j];
    point[i][i] = projection_.diagonal[i];
  }
  const bool plain = constraints_.empty() && as_vector(roots_).minCoeff() == 1;
  if (!started_) {
    projection_.multipliers.assign(n + constraints_.size(), 0);

    if (plain && n >= kLeastSweepOrder) start_from_sweeps(context, budget, target);
    started_ = true;
    // A start from sweeps is too good for that, and large entries would leave float32 no digits.
    projection_.is_rough = plain && Eigensolver::has_single(context) &&
                           !as_vector(projection_.multipliers).any() &&
                           as_vector(point.flat()).lpNorm<Eigen::Infinity>() <= kMostRoughEntry;
  }
  const bool evaluated = projection_.evaluate(context);
  // A decomposition that there was no time for leaves the last X as it was.
  if (!evaluated && budget.stop() == Status::kTimeLimit) return Status::kTimeLimit;
  is_nearby_ = false;
  evaluated_ = evaluated;
  double least = kInfinity;
  for (int idle = 0; evaluated_ && idle < kProjectorPatience; ++idle) {
    const bool going = budget.next(0);
    const double now = error();
    context.note("nearest: rank %d, and an error of %.2g", projection_.factor().cols(), now);
    const bool was_rough = projection_.is_rough;
    if (now <= tol && !was_rough) return Status::kConverged;
    projection_.is_rough = was_rough && now > std::max(kRoughError, tol) && now < 0.9 * least;
    if (was_rough && now <= std::max(tol, kRoughNoise)) {
      evaluated_ = projection_.evaluate(context);
      continue;
    }
    if (!constraints_.empty() && idle >= kSuspiciousSteps &&
        (proves_infeasible(context, projection_.gradient(), -1) ||
         proves_infeasible(context, projection_.multipliers, 1))) {
      return Status::kInfeasible;
    }
    if (!going) return *budget.stop();
    if (now < 0.9 * least) {
      least = now;
      idle = 0;
    }
    if (!context.admit({.products = 1.5 * std::pow(n, 3), .decomposed = n})) break;
    newton_.prepare(context, projection_, plain);
    direction_ = newton_.direction(context, projection_, projection_.gradient(), tol / now);
    if (!was_rough && finish_nearby(context, tol)) {
      budget.next(0);
      return Status::kConverged;
    }
    if (!projection_.descend(context, direction_)) break;
  }
  const bool infeasible =
      evaluated_ && !constraints_.empty() && proves_infeasible(context, projection_.gradient(), -1);
  return infeasible ? Status::kInfeasible : budget.stop().value_or(Status::kStalled);
}

void CorrelationProjector::result(const Context& context, Matrix<double>& x) {
  const int n = projection_.order();
  x.set_zero(n, n);
  if (evaluated_) {
    scratch_.assign(is_nearby_ ? nearby_.factor() : projection_.factor());
    normalize_rows(scratch_);
    transposed_.assign_transposed(scratch_.view());
    form_upper_outer(context, scratch_, transposed_, 1 - floor_, x.view());
  }
  for (int i = 0; i < n; ++i) {
    x[i][i] = 1;
    for (int j = i + 1; j < n; ++j) x[j][i] = x[i][j] = std::clamp(x[i][j], -1.0, 1.0);
  }
}

}  // namespace spherebound
