#include "spherebound/nearest.hpp"

#include <utility>

#include "correlation/entry_dual.hpp"
#include "correlation/entry_solver.hpp"
#include "correlation/entry_splitting.hpp"
#include "correlation/projector.hpp"
#include "linalg/cholesky.hpp"
#include "projection/projection_engine.hpp"
#include "task/log_queue.hpp"

namespace spherebound {
namespace {

constexpr const char* kTask = "the nearest correlation matrix";
// Larger entries would leave nothing of a unit diagonal after rounding.
constexpr double kLargestEntry = 1e12;
// The projector is the faster method for a vector of weights. Beyond these ratios of the weights,
// with no fixed entries and with some, it mostly stalls and is not tried.
constexpr double kMostSpread = 1e14;
constexpr double kMostFixedSpread = 1e4;
// From this order, EntryDual is the faster for fixed entries, and EntrySplitting for unknown ones.
constexpr int kLeastDualOrder = 40;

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
  require_memory(options.memory_limit, ProjectionEngine::memory(problems.n), problems.n, kTask);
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
  void set_identity();
  double fixed_error(const Matrix<double>& x) const;
  double projector_tol(double tol) const;
  Status project(const Context& context, Budget& budget, double tol);
  void polish(const Context& context, Budget& budget);

  const NearestProblems& problems_;
  int n_;
  CorrelationProjector projector_;
  EntryProblem entry_problem_;
  EntrySolver entry_solver_;
  Matrix<double> a_, x_, polished_;
  std::span<const std::uint8_t> fixed_;  // Empty, unless entries off the diagonal are to be kept.
};

bool NearestSolver::is_valid(const Context& context) {
  // With no floor, a matrix that is singular to rounding is valid.
  const double floor = problems_.min_eigenvalue > 0 ? problems_.min_eigenvalue : -4 * kEpsilon * n_;
  x_.assign(a_);
  for (int i = 0; i < n_; ++i) x_[i][i] -= floor;
  return cholesky(context, x_);
}

void NearestSolver::set_identity() {
  x_.set_zero(n_, n_);
  for (int i = 0; i < n_; ++i) x_[i][i] = 1;
}

double NearestSolver::fixed_error(const Matrix<double>& x) const {
  double most = 0;
  for (int i = 0; i < n_ && !fixed_.empty(); ++i) {
    for (int j = i + 1; j < n_; ++j) {
      if (is_fixed(i, j)) most = std::max(most, std::abs(x[i][j] - a_[i][j]));
    }
  }
  return most;
}

// Scaling X to its diagonal moves the heaviest entries by the projector's error. This error keeps
// the cost of that small beside the distance of `x_`, or else beside the lightest weight.
double NearestSolver::projector_tol(double tol) const {
  constexpr double kHarmlessSpread = 10;
  if (problems_.weights.empty()) return tol;
  const auto weights = as_vector(problems_.weights);
  const double largest = weights.maxCoeff();
  double square = 0;
  for (int i = 0; i < n_; ++i) {
    const auto change = as_vector(std::span(x_[i], n_)) - as_vector(std::span(a_[i], n_));
    square += weights[i] / largest * change.cwiseAbs2().dot(weights / largest);
  }
  return tol * std::min(std::sqrt(square) + kHarmlessSpread * (weights.minCoeff() / largest), 1.0);
}

Status NearestSolver::project(const Context& context, Budget& budget, double tol) {
  // The scaling can add as much again to the error of a fixed entry.
  for (double aim = fixed_.empty() ? tol : tol / 2;;) {
    const Status status = projector_.project(context, budget, a_, aim);
    projector_.result(context, x_);
    if (status != Status::kConverged) return status;
    const double needed = projector_tol(tol);
    if (projector_.error() <= needed && fixed_error(x_) <= tol) return status;
    if (budget.stop()) return *budget.stop();
    if (!(projector_.error() > 0)) return Status::kStalled;
    aim = std::min(needed, projector_.error()) / 2;
  }
}

// A step or two more bring the fixed entries to rounding, and then they can be copied. Where they
// leave the cone no interior those steps may go astray, and then X stays as it is.
void NearestSolver::polish(const Context& context, Budget& budget) {
  const double rounding = 4 * kEpsilon * (n_ + 4);
  const double before = projector_.error();
  if (before > rounding / 2 && !budget.stop()) {
    if (projector_.project(context, budget, a_, rounding / 2) == Status::kTimeLimit) return;
    projector_.result(context, polished_);
    if (!(projector_.error() < before && fixed_error(polished_) <= fixed_error(x_))) return;
    x_.swap(polished_);
  }
  for (int i = 0; i < n_ && projector_.error() <= rounding; ++i) {
    for (int j = 0; j < n_; ++j) {
      if (is_fixed(i, j)) x_[i][j] = a_[i][j];
    }
  }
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
      const double overshoot =
          i == j ? std::abs(given[i][i] - 1) : std::abs(a_[i][j]) - (1 - problems_.min_eigenvalue);
      is_possible &= overshoot <= 4 * kEpsilon;
    }
  }
  // A floor is raised by what Cholesky's rounding could take from it.
  const double floor =
      problems_.min_eigenvalue > 0 ? problems_.min_eigenvalue + (1.0 * n_ * n_ + 16) * kEpsilon : 0;
  const bool valid = is_valid(context);
  if (valid || floor >= 1) {
    context.note("nearest: %s",
                 valid ? "the matrix is valid as it is" : "only the identity meets the floor");
    valid ? x_.assign(a_) : set_identity();
    return is_possible ? Status::kConverged : Status::kInfeasible;
  }

  fixed_ = has_fixed && is_possible ? problems_.fixed : std::span<const std::uint8_t>();
  const auto weights = as_vector(problems_.weights);
  const double spread = weights.size() == 0    ? 1
                        : weights.size() == n_ ? weights.maxCoeff() / weights.minCoeff()
                                               : kInfinity;
  Status status = Status::kStalled;
  if ((spread == kInfinity || (!fixed_.empty() && n_ >= kLeastDualOrder)) &&
      EntryDual::memory(n_) <= context.memory_limit) {
    entry_problem_.set_up(a_, problems_.weights, fixed_, floor);
    if (EntryDual::suits(entry_problem_)) {
      context.note("nearest: Newton's method on the dual, with a soft constraint for each weight");
      set_identity();
      status = EntryDual().solve(context, budget, entry_problem_, tol, x_);
    } else if (n_ >= kLeastDualOrder && EntrySplitting::suits(entry_problem_) &&
               EntrySplitting::memory(n_) <= context.memory_limit) {
      context.note("nearest: a splitting, since some entries are unknown");
      set_identity();
      status = EntrySplitting().solve(context, budget, entry_problem_, tol, x_);
    }
    if (status != Status::kStalled) return is_possible ? status : Status::kInfeasible;
  }
  // The projector counts its constraints in an int.
  const bool projects = spread <= (fixed_.empty() ? kMostSpread : kMostFixedSpread) &&
                        std::in_range<int>(fixed_.size());
  if (projects) {
    context.note("nearest: Newton's method on the projection, with weights of a spread of %.3g",
                 spread);
    projector_.set_up(problems_.weights, floor, a_, fixed_);
    status = project(context, budget, tol);
    if (status == Status::kConverged && !fixed_.empty()) polish(context, budget);
  }
  // Where the projector stalls with neither weights nor fixed entries, rounding is the cause.
  if (status == Status::kStalled && (spread > 1 || !fixed_.empty())) {
    const double memory = EntrySolver::memory(n_) + (projects ? ProjectionEngine::memory(n_) : 0);
    if (!projects) {
      require_memory(context.memory_limit, memory, n_, kTask);
      set_identity();
    }
    if (memory <= context.memory_limit) {
      context.note("nearest: an augmented Lagrangian, since %s",
                   projects ? "the projection has stalled" : "no projection takes these weights");
      entry_problem_.set_up(a_, problems_.weights, fixed_, floor);
      status = entry_solver_.solve(context, budget, entry_problem_, tol, x_);
    }
  }
  return is_possible ? status : Status::kInfeasible;
}

}  // namespace

std::vector<NearestReport> nearest_correlation(const NearestProblems& problems,
                                               const Options& options, std::span<double> results) {
  check(problems, options, results);
  std::vector<NearestReport> reports(problems.count);
  std::atomic<std::size_t> next = 0;
  const int workers = static_cast<int>(std::min<std::size_t>(options.threads, problems.count));
  LogQueue queue(options.log);
  queue.run_team(workers, options.poll, [&](int, const std::function<void()>& poll) {
    const FloatMode mode(FloatMode::kFlush);
    NearestSolver solver(problems);
    Options own = options;
    own.callback = nullptr;
    own.poll = poll;
    own.threads = problems.count > 1 ? 1 : options.threads;
    Budget between_items(own);
    const std::size_t n = problems.n;
    for (std::size_t k = next++; k < problems.count; k = next++) {
      own.log = problems.count > 1 ? queue.item_writer(k) : queue.writer();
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
