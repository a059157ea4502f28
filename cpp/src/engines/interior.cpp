#include "engines/interior.hpp"

#include "linalg/eigensolver.hpp"
#include "projection/central_path.hpp"
#include "task/point_meter.hpp"
#include "task/prover.hpp"

namespace spherebound {
namespace {

constexpr int kUsualSteps = 15;
constexpr int kMostSteps = 60;
// The multiply-adds of a step, over N^3.
constexpr double kStepWork = 3.5;
// The share of the allowed gap that is left for cutting the rank of X.
constexpr double kSpareGap = 0.2;

double step_work(int order) { return kStepWork * std::pow(order, 3); }

// `inner` is <Q, X>.
bool is_near_enough(const Task& task, const Candidate& candidate, double inner) {
  const Goal& goal = task.goal;
  const double lower = std::max(inner, task.bracket.lower);
  const double target = std::max(lower + (1 - kSpareGap) * goal.tolerated_gap(lower), goal.enough);
  return Prover::room(task.objective, candidate, target) > 0 || inner > goal.hopeless;
}

// Offers the leading eigenvectors of X, and more of them until they settle the task.
void offer_point(Task& task, Matrix<double>& x) {
  const int n = x.rows();
  Vector values;
  if (!Eigensolver().decompose(task.context, x, values)) return;
  PointMeter meter;
  Matrix<double> factor;
  for (int rank = 0; rank < n && !task.goal.settled_by(task.bracket) && !task.context.is_late();) {
    rank = std::min(std::max(2 * rank, kPad), n);
    factor.resize(n, rank);
    for (int k = 0; k < rank; ++k) {
      const double length = std::sqrt(std::max(values[n - 1 - k], 0.0));
      for (int i = 0; i < n; ++i) factor[i][k] = length * x[n - 1 - k][i];
    }
    normalize_rows(factor);
    meter.measure(task, factor);
  }
}

}  // namespace

double interior_work(int order) { return kUsualSteps * step_work(order); }

void follow_central_path(Task& task) {
  task.context.note("newton: along the central path, in float64");
  const int n = task.objective.order;
  // From X = I and a dominant diagonal.
  Matrix<double> matrix;
  matrix.set_zero(n, n);
  Vector y(n, 0.1 * task.objective.absolute_sum / n);
  for (int i = 0; i < n; ++i) {
    task.objective.q.for_row(
        i, [&](int j, double value) { y[i] += 1.1 * std::abs(matrix[i][j] = value); });
  }
  CentralPath path;
  if (!path.start(task.context, matrix, y)) return;
  task.prover.reserve_time(task, 0, 0);

  const Matrix<double> no_factor;
  const auto candidate = [&] { return Candidate{{path.y(), no_factor}, 0}; };
  const auto inner = [&] { return as_vector(path.y()).sum() - path.gap(); };
  double lengths = 0;
  for (int steps = 0; steps < kMostSteps && !is_near_enough(task, candidate(), inner()); ++steps) {
    // The longer the last steps were, the nearer the path is, and the further the next may aim.
    const double share = lengths > 1.9 ? 0.05 : lengths > 1.4 ? 0.2 : 0.5;
    if (!task.context.admit({.products = step_work(n)})) break;
    const auto [primal, dual] = path.step(task.context, share * path.gap() / n, true);
    lengths = primal + dual;
    if (lengths == 0 || !task.budget.next(inner())) break;
  }
  if (!task.prover.prove(task, candidate(), 0)) task.prover.prove_best(task, candidate());
  if (task.goal.settled_by(task.bracket)) return;
  matrix.assign(path.x());
  offer_point(task, matrix);
}

}  // namespace spherebound
