#include "search/points/rounding.hpp"

namespace spherebound {

// Each is in a file of this folder. They run in this order.
extern const Rounding kWarmAnnealing, kSparseFlips, kRowMoves, kTabuSearch, kPenaltyMoves;
constexpr const Rounding* kRoundings[] = {&kWarmAnnealing, &kSparseFlips, &kRowMoves, &kTabuSearch,
                                          &kPenaltyMoves};

bool Attempt::anneals() const {
  const Plan& plan = node.plan();
  return plan.searches && !plan.has_rows &&
         (node.subproblem().is_sparse ||
          (plan.is_large(factor.rows()) && plan.anneals_edges(node.tree().q)));
}

void Attempt::offer(const Spins& point, double value, const char* source) const {
  if (value + node.subproblem().offset > node.tree().incumbent.value()) node.offer(point, source);
}

void find_points(ActiveNode& node, const Matrix<double>& factor, double effort) {
  if (!node.is_look_due()) return;
  Attempt attempt{node, factor, effort};
  // On whole rows the work grows as N^2 at least, so a large problem gets less of it.
  const double size = std::max(1.0 * factor.rows() / node.plan().large_order, 1.0);
  if (attempt.is_dense()) attempt.effort /= size * size;
  for (const Rounding* rounding : kRoundings) {
    if (!rounding->suits(attempt)) continue;
    const Tally tally("points", rounding->name);
    rounding->run(attempt);
  }
}

}  // namespace spherebound
