#include "constrained/lagrangian.hpp"

namespace spherebound {
namespace {

// Near the best z the top eigenvalue is highly multiple, and more sweeps than this gain little.
constexpr std::int64_t kMostProofSweeps = 400;

}  // namespace

Task& Lagrangian::dualize(Task& task, std::span<const double> z, bool with_objective) {
  dualized_.form(task.objective, task.constraints, z, with_objective);
  bracket_.clear();
  return task_.emplace(Task{task.context,
                            dualized_.objective(),
                            none_,
                            {},
                            task.budget,
                            task.random,
                            task.prover,
                            bracket_});
}

void Lagrangian::collect(Task& task) {
  task.bracket.upper.offer_dualized(dualized_, bracket_.upper);
}

void Lagrangian::reserve_time(Task& task, int rank) {
  if (task.context.deadline == nullptr || task.objective.order < kLeastSparseOrder) return;
  task.budget.keep_time_for_nested();
  // These multipliers give the fullest pattern that a proof can meet.
  const Task& dualized = dualize(task, Vector(task.constraints.size(), 1));
  task.prover.reserve_time(dualized, rank, 2 * Definiteness::planning_work(dualized.objective));
}

void Lagrangian::sweep(Task& dualized, const Matrix<double>& start) {
  if (dualized.objective.absolute_sum == 0 && dualized.objective.alpha == 0) {
    bracket_.offer_point(0, start, 0);
    return bracket_.upper.offer_trivial(dualized.objective);
  }
  dualized.budget.set_nested(true);
  spectrum_.estimate(dualized.objective);
  low_rank_.run(dualized, spectrum_, &start, kMostProofSweeps);
  dualized.budget.set_nested(false);
}

void Lagrangian::prove(Task& task, std::span<const double> z, const Matrix<double>& start,
                       Request request) {
  Task& dualized = dualize(task, z, true);
  // A tolerance relative to a norm that dwarfs the value is an absolute one.
  const Objective& objective = dualized.objective;
  const double n = objective.order;
  const double size = objective.norm * std::sqrt(n) + objective.alpha * n * n + request.accuracy;
  const double enough = request.target - constant();
  dualized.goal = {.tol = size > 0 ? request.accuracy / (2 * size) : 1,
                   .norm = 2 * size,
                   .enough = enough,
                   .hopeless = request.wants_weaker ? kInfinity : enough,
                   .needs_proof = request.wants_weaker};
  sweep(dualized, start);
  collect(task);
  task.context.note("proof: with z fixed, the best bound so far is %.10g",
                    task.budget.units().value(task.bracket.upper.value()));
}

bool Lagrangian::prove_infeasible(Task& task, std::span<const double> z,
                                  const Matrix<double>& start) {
  Task& dualized = dualize(task, z, false);
  // The proof keeps clear of 0, so that a checker with a margin of its own accepts it too.
  const double clearance = 1e-9 * (std::abs(constant()) + dualized.objective.absolute_sum);
  const double enough = -constant() - clearance;
  dualized.goal = {.tol = 1e-9, .enough = enough, .hopeless = enough, .needs_proof = false};
  sweep(dualized, start);
  const bool proven = bracket_.upper.value() <= enough &&
                      task.bracket.upper.offer_infeasible(dualized_, bracket_.upper);
  task.context.note("proof: of infeasibility, %s", proven ? "holds" : "fails");
  return proven;
}

}  // namespace spherebound
