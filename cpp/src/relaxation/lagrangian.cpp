#include "relaxation/lagrangian.hpp"

#include "relaxation/pairs.hpp"

namespace spherebound {
namespace {

// Near the best z the top eigenvalue is highly multiple, and more sweeps than this gain little.
constexpr std::int64_t kMostSweeps = 400;
// A multiplier beyond this, or not a number, counts as 0: any admissible z gives a bound.
constexpr double kLargestMultiplier = 1e30;

}  // namespace

// `weight`, 1 or 0, multiplies the objective and alpha.
Task& Lagrangian::relax(Task& task, std::span<const double> z, double weight) {
  const Constraints& constraints = task.constraints;
  const Symmetric& q = task.objective.q;
  z_.assign(z.begin(), z.end());
  double sizes = weight * task.objective.absolute_sum;
  double errors = 0;
  double entries = 0;
  int used = 0;
  constant_ = 0;
  for (int k = 0; k < constraints.size(); ++k) {
    const Constraints::Row& row = constraints.rows[k];
    if (!(std::abs(z_[k]) < kLargestMultiplier) || (!row.equality && z_[k] < 0)) z_[k] = 0;
    if (z_[k] == 0) continue;
    // The sizes of a constraint's terms add up to at most this.
    const double terms = std::sqrt(2.0 * (row.end - row.begin)) * row.norm;
    constant_ += z_[k] * row.constant;
    sizes += std::abs(z_[k]) * (std::abs(row.constant) + terms);
    errors += std::abs(z_[k]) * row.error;
    entries += 2 * (row.end - row.begin);
    ++used;
  }
  // The constant and each entry below are sums of at most 12 products for each constraint: a cut
  // may repeat a pair.
  if (used > 0)
    constant_ =
        add_up(constant_, kEpsilon * (12.0 * used + 4) * sizes + 2 * errors + kUnderflowMargin);

  matrix_.order = q.order;
  matrix_.is_dense = prefers_dense(q.order, static_cast<double>(q.stored().size()) + entries);
  if (matrix_.is_dense) {
    matrix_.dense.set_zero(q.order, q.order);
    for (int i = 0; i < q.order; ++i) {
      q.for_row(i, [&](int j, double value) { matrix_.dense[i][j] = weight * value; });
    }
    constraints.add_to(z_, matrix_.dense);
  } else {
    pairs_.clear();
    append_pairs(q, weight, pairs_);
    for (int k = 0; k < constraints.size(); ++k) {
      for (const Term& term : constraints.terms_of(constraints.rows[k])) {
        if (z_[k] != 0) pairs_.push_back({term.i, term.j, z_[k] / 2 * term.value});
      }
    }
    merge_pairs(pairs_);
    store_sparse(pairs_, matrix_);
  }

  objective_.emplace(matrix_, weight * task.objective.alpha);
  bracket_.clear();
  task.prover.reset();
  return task_.emplace(
      Task{task.context, *objective_, none_, {}, task.budget, task.random, task.prover, bracket_});
}

void Lagrangian::collect(Task& task) {
  const double upper = add_up(bracket_.upper, constant_);
  Bracket& bracket = task.bracket;
  if (!(upper < bracket.upper)) return;
  bracket.upper = upper;
  bracket.y = bracket_.y;
  bracket.z = z_;
  bracket.proof_factor.assign(bracket_.proof_factor);
  bracket.certified = bracket_.certified;
}

void Lagrangian::sweep(Task& relaxed, const Matrix<double>& start) {
  if (relaxed.objective.absolute_sum == 0 && relaxed.objective.alpha == 0) {
    bracket_.offer_point(0, start, 0);
    return relaxed.prover.prove_trivial(relaxed);
  }
  relaxed.budget.set_nested(true);
  spectrum_.estimate(relaxed.objective);
  low_rank_.run(relaxed, spectrum_, &start, kMostSweeps);
  relaxed.budget.set_nested(false);
}

void Lagrangian::prove(Task& task, std::span<const double> z, const Matrix<double>& start,
                       Request request) {
  Task& relaxed = relax(task, z, 1);
  // A tolerance relative to a norm that dwarfs the value is an absolute one.
  const Objective& objective = relaxed.objective;
  const double n = objective.order;
  const double size = objective.norm * std::sqrt(n) + objective.alpha * n * n + request.accuracy;
  const double enough = request.target - constant_;
  relaxed.goal = {.tol = size > 0 ? request.accuracy / (2 * size) : 1,
                  .norm = 2 * size,
                  .enough = enough,
                  .hopeless = request.wants_weaker ? kInfinity : enough,
                  .needs_proof = request.wants_weaker};
  sweep(relaxed, start);
  collect(task);
}

bool Lagrangian::prove_infeasible(Task& task, std::span<const double> z,
                                  const Matrix<double>& start) {
  Task& relaxed = relax(task, z, 0);
  // The proof keeps clear of 0, so that a checker with a margin of its own accepts it too.
  const double clearance = 1e-9 * (std::abs(constant_) + relaxed.objective.absolute_sum);
  const double enough = -constant_ - clearance;
  relaxed.goal = {.tol = 1e-9, .enough = enough, .hopeless = enough, .needs_proof = false};
  sweep(relaxed, start);
  if (!(bracket_.upper <= enough && add_up(bracket_.upper, constant_) < 0 && bracket_.certified)) {
    return false;
  }
  task.bracket.upper = kInfinity;
  collect(task);
  task.bracket.upper = -kInfinity;
  return true;
}

}  // namespace spherebound
