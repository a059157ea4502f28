#include "engines/bisection.hpp"

namespace spherebound {
namespace {

// Below this order the constraint has few terms, and single rows move the sum too far.
constexpr int kLeastBisectionOrder = 16;

// Offers the point whose spins alternate.
void offer_alternating(Task& task) {
  Matrix<double> spins;
  spins.resize(task.objective.order, 1);
  for (int i = 0; i < spins.rows(); ++i) spins[i][0] = i % 2 == 0 ? 1 : -1;
  PointMeter().measure(task, spins);
}

}  // namespace

bool sweep_bisection(Task& task, Engines& engines, Method method, Start start) {
  const bool sweeps = method == Method::kAuto || method == Method::kLowRank;
  if (!sweeps || task.objective.order < kLeastBisectionOrder) return false;
  Objective objective(task.objective.q, task.objective.alpha);
  objective.balanced = true;
  Task balanced{task.context, objective,   task.constraints, task.goal,
                task.budget,  task.random, task.prover,      task.bracket};
  task.context.note("engine: the balance is kept as a sum of rows");
  offer_alternating(balanced);
  task.bracket.upper.offer_trivial(objective);
  if (task.goal.settled_by(task.bracket) || objective.norm + objective.alpha == 0) return true;
  if (engines.run(balanced, method, start) == Method::kLowRank) return true;
  task.context.note("engine: the terms of the balance are written out");
  return false;
}

}  // namespace spherebound
