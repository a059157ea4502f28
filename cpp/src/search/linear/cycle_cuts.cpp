// Cycles on the products of the objective.
#include "cuts/cycle_separator.hpp"
#include "search/linear/linear_cuts.hpp"

namespace spherebound {
namespace {

void find_cycles(const LinearSeparation& separation) {
  if (separation.model.products().empty()) return;
  CyclePool pool;
  pool.begin(separation.q, {});
  Vector x;
  for (const Term& edge : pool.graph().edges)
    x.push_back(separation.model.spin_product(edge.i, edge.j));
  CycleSeparator().separate(separation.context, x, 0.05, separation.random, pool);
  for (int k = 0; k < pool.cycles().size(); ++k)
    separation.rows.add(
        {LinearCut::Family::kCycle, {pool.cycles()[k].begin(), pool.cycles()[k].end()}});
}

}  // namespace

extern const LinearFamily kLinearCycles{"cycles of products", false, false, find_cycles};

}  // namespace spherebound
