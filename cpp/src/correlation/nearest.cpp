#include "spherebound/nearest.hpp"

#include "correlation/projector.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/team.hpp"
#include "relaxation/projection_engine.hpp"

namespace spherebound {
namespace {

// Larger entries would leave nothing of a unit diagonal after rounding.
constexpr double kLargestEntry = 1e12;
// Gradient steps under entry weights without a tenth off the step, after which they have stalled.
constexpr int kPatience = 5000;

void check(const NearestProblems& problems, const Options& options, std::span<double> results) {
  const auto require = [](bool holds, const char* message) {
    if (!holds) throw std::invalid_argument(message);
  };
  const auto n = static_cast<std::size_t>(problems.n);
  const auto weights = as_vector(problems.weights).array();
  require(problems.n >= 0 && problems.matrices.size() == problems.count * n * n &&
              results.size() == problems.matrices.size() &&
              (problems.fixed.empty() || problems.fixed.size() == n * n) &&
              (problems.weights.empty() || problems.weights.size() == n ||
               problems.weights.size() == n * n),
          "the sizes of the matrices, the weights and the mask do not agree");
  require((as_vector(problems.matrices).array().abs() <= kLargestEntry).all(),
          "entries must be finite, and at most 1e12 in size");
  require(weights.allFinite() &&
              (problems.weights.size() == n && n > 1 ? (weights > 0).all() : (weights >= 0).all()),
          "weights must be finite; positive in a vector, and not negative in a matrix");
  require(problems.min_eigenvalue >= 0 && problems.min_eigenvalue <= 1,
          "min_eigenvalue must be from 0 to 1");
  require(options.tol > 0 && options.threads >= 1, "tol and threads must be positive");
  require_memory(options.memory_limit, ProjectionEngine::memory(problems.n), problems.n,
                 "the nearest correlation matrix");
}

class NearestSolver {
 public:
  explicit NearestSolver(const NearestProblems& problems) : problems_(problems), n_(problems.n) {}

  Status solve(const Context& context, Budget& budget, double tol, const double* matrix);
  const Matrix<double>& x() const { return x_; }

 private:
  bool is_fixed(int i, int j) const {
    return !problems_.fixed.empty() && problems_.fixed[static_cast<std::size_t>(i) * n_ + j];
  }
  bool is_valid(const Context& context);
  Status descend(const Context& context, Budget& budget, double tol);

  const NearestProblems& problems_;
  int n_;
  CorrelationProjector projector_;
  Matrix<double> a_, x_, previous_, ahead_, target_;
  Vector majorant_;
};

bool NearestSolver::is_valid(const Context& context) {
  // With no floor, a matrix that is singular to rounding is valid.
  const double floor = problems_.min_eigenvalue > 0 ? problems_.min_eigenvalue : -4 * kEpsilon * n_;
  x_.assign(a_);
  for (int i = 0; i < n_; ++i) x_[i][i] -= floor;
  return cholesky(context, x_);
}

// Under entry weights H: accelerated projected gradient steps, with restarts, in the norm of the
// vector weights m_i = max_j H_ij, which is no smaller as H_ij^2 <= m_i m_j.
Status NearestSolver::descend(const Context& context, Budget& budget, double tol) {
  const View<const double> weights{problems_.weights.data(), n_, n_, n_};
  ahead_.assign(a_);
  previous_.assign(a_);
  target_.assign(a_);
  double move = 1;
  double least = kInfinity;
  for (int run = -1, idle = 0; idle < kPatience; ++idle) {
    const Status status =
        projector_.project(context, budget, target_, std::max(tol / 10, move / 1000));
    projector_.result(context, x_);
    if (status != Status::kConverged && (status != Status::kStalled || projector_.error() > tol))
      return status;
    const auto step = as_vector(x_.flat()) - as_vector(ahead_.flat());
    move = step.lpNorm<Eigen::Infinity>();
    if (move <= tol && projector_.error() <= tol) return Status::kConverged;
    if (budget.stop()) return *budget.stop();
    if (move < 0.9 * least) {
      least = move;
      idle = 0;
    }
    const auto momentum = as_vector(x_.flat()) - as_vector(previous_.flat());
    run = step.dot(momentum) < 0 ? 0 : run + 1;
    as_vector(ahead_.flat()) = as_vector(x_.flat()) + run / (run + 3.0) * momentum;
    previous_.assign(x_);
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j < n_; ++j) {
        const double share =
            i == j ? 1 : weights[i][j] / majorant_[i] * (weights[i][j] / majorant_[j]);
        target_[i][j] = ahead_[i][j] + share * (a_[i][j] - ahead_[i][j]);
      }
    }
  }
  return Status::kStalled;
}

Status NearestSolver::solve(const Context& context, Budget& budget, double tol,
                            const double* matrix) {
  const View<const double> given{matrix, n_, n_, n_};
  bool has_fixed = false;
  bool is_possible = true;
  a_.resize(n_, n_);
  for (int i = 0; i < n_; ++i) {
    for (int j = 0; j < n_; ++j) {
      a_[i][j] = i == j ? 1 : (given[i][j] + given[j][i]) / 2;
      if (!is_fixed(i, j)) continue;
      has_fixed |= i != j;
      const double excess =
          i == j ? std::abs(given[i][i] - 1) : std::abs(a_[i][j]) - (1 - problems_.min_eigenvalue);
      is_possible &= excess <= 4 * kEpsilon;
    }
  }
  // A floor is raised by what Cholesky's rounding could take from it.
  const double floor =
      problems_.min_eigenvalue > 0 ? problems_.min_eigenvalue + (1.0 * n_ * n_ + 16) * kEpsilon : 0;
  const bool valid = is_valid(context);
  if (valid || floor >= 1) {
    x_.assign(a_);
    if (!valid) x_.set_zero(n_, n_);
    for (int i = 0; i < n_; ++i) x_[i][i] = 1;
    return is_possible ? Status::kConverged : Status::kInfeasible;
  }

  const bool by_entry = problems_.weights.size() > static_cast<std::size_t>(n_);
  if (by_entry) {
    majorant_.assign(n_, 0);
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j < n_; ++j) {
        if (i != j)
          majorant_[i] =
              std::max(majorant_[i], problems_.weights[static_cast<std::size_t>(i) * n_ + j]);
      }
    }
    const double largest = as_vector(majorant_).maxCoeff();
    as_vector(majorant_) = as_vector(majorant_).cwiseMax(largest > 0 ? 1e-3 * largest : 1);
  }
  projector_.set_up(by_entry ? majorant_ : problems_.weights, floor, a_,
                    is_possible ? problems_.fixed : std::span<const std::uint8_t>());
  Status status =
      by_entry ? descend(context, budget, tol) : projector_.project(context, budget, a_, tol);
  if (!is_possible) status = Status::kInfeasible;

  // A step or two more bring the fixed entries to rounding, and then they can be copied.
  const double rounding = 4 * kEpsilon * (n_ + 4);
  const bool polish = has_fixed && status == Status::kConverged;
  if (polish && projector_.error() > rounding / 2)
    projector_.project(context, budget, by_entry ? target_ : a_, rounding / 2);
  projector_.result(context, x_);
  for (int i = 0; i < n_ && polish && projector_.error() <= rounding; ++i) {
    for (int j = 0; j < n_; ++j) {
      if (is_fixed(i, j)) x_[i][j] = a_[i][j];
    }
  }
  return status;
}

}  // namespace

std::vector<NearestReport> nearest_correlation(const NearestProblems& problems,
                                               const Options& options, std::span<double> results) {
  check(problems, options, results);
  std::vector<NearestReport> reports(problems.count);
  std::atomic<std::size_t> next = 0;
  const int workers = static_cast<int>(std::min<std::size_t>(options.threads, problems.count));
  run_team(workers, options.poll, [&](int, const std::function<void()>& poll) {
    const FloatMode mode(FloatMode::kFlush);
    NearestSolver solver(problems);
    Options own = options;
    own.callback = nullptr;
    own.poll = poll;
    own.threads = problems.count > 1 ? 1 : options.threads;
    Budget between_items(own);
    const std::size_t n = problems.n;
    for (std::size_t k = next++; k < problems.count; k = next++) {
      Budget budget(own);
      const Status status = solver.solve(budget.context(problems.n), budget, own.tol,
                                         problems.matrices.data() + k * n * n);
      for (int i = 0; i < problems.n; ++i)
        std::copy_n(solver.x()[i], n, results.data() + (k * n + i) * n);
      reports[k] = {status, budget.iterations()};
      between_items.poll();
    }
  });
  return reports;
}

}  // namespace spherebound
