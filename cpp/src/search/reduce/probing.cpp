// Sets variables to each value in turn, and keeps the merges that every feasible point then obeys.
#include "search/reduce/reduction.hpp"

namespace spherebound {
namespace {

std::vector<Merge> probe(const ActiveNode& node) {
  // It gives up after so many variables in a row that teach nothing, or so many terms in all.
  constexpr int kPatience = 8;
  constexpr double kMostTerms = 2e6;
  const Subproblem& own = node.subproblem();
  const Contraction& contraction = own.contraction;
  const int last = own.q.order - 1;
  std::vector<Merge> found;
  std::vector<bool> is_bound(own.q.order, false);
  for (const Term& term : own.constraints.terms) is_bound[term.i] = is_bound[term.j] = true;
  Subproblem sides[2];
  double terms = 0;
  for (int i = 0, idle = 0; i < last && idle < kPatience && terms < kMostTerms; ++i) {
    if (!is_bound[i]) continue;
    terms += static_cast<double>(node.tree().constraints.terms.size() + contraction.size());
    const std::size_t before = found.size();
    for (int side = 0; side < 2; ++side) {
      const Merge trial{i, last, 2 * side - 1};
      if (!sides[side].propagate(node.context(), node.tree(), contraction, {&trial, 1}))
        found.push_back({i, last, 1 - 2 * side});
    }
    const bool are_both_open = found.size() == before;
    // A variable that both sides fix has that value, or follows variable i.
    for (std::size_t k = 0; k < contraction.size() && are_both_open; ++k) {
      const int j = variable_of(contraction[k]);
      const int low = sides[0].contraction[k];
      const int high = sides[1].contraction[k];
      if (j == i || j == last || std::abs(low) != sides[0].q.order ||
          std::abs(high) != sides[1].q.order)
        continue;
      found.push_back(
          {j, sign_of(low) == sign_of(high) ? last : i, sign_of(high) * sign_of(contraction[k])});
    }
    idle = found.size() > before ? 0 : idle + 1;
  }
  return found;
}

}  // namespace

extern const Reduction kProbing{
    .name = "probing",
    .is_provable = false,
    .keeps_every_point = true,
    .is_repeated = false,
    .suits = [](const ActiveNode& node) { return !node.subproblem().constraints.terms.empty(); },
    .find = probe};

}  // namespace spherebound
