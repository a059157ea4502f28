// Fixes a variable at a value that no constraint minds and that the objective always prefers.
#include "search/reduce/reduction.hpp"

namespace spherebound {
namespace {

std::vector<Merge> find_one_sided(const ActiveNode& node) {
  const Subproblem& own = node.subproblem();
  const int last = own.q.order - 1;
  // For each variable, whether a row may mind the spin -1, and the spin 1.
  std::vector<std::array<bool, 2>> minds(own.q.order, {false, false});
  for (const Constraints::Row& row : own.constraints.rows) {
    for (const Term& term : own.constraints.terms_of(row)) {
      if (row.equality || term.j != last || !(std::abs(term.value) > row.error)) {
        minds[term.i] = minds[term.j] = {true, true};
      } else {
        minds[term.i][term.value < 0] = true;
      }
    }
  }
  std::vector<Merge> merges;
  for (int i = 0; i < last; ++i) {
    if (minds[i][0] && minds[i][1]) continue;
    // The sum is rounded up, and the entries are exact if the error is 0, so no optimum is lost.
    double others = add_up(own.error, node.tree().incumbent.doubt() / 4);
    double linear = 0;
    own.q.for_row(i, [&](int j, double value) {
      j == last ? void(linear = value) : void(others = add_up(others, std::abs(value)));
    });
    for (const int spin : {-1, 1}) {
      if (minds[i][spin > 0] || !(spin * linear >= others)) continue;
      merges.push_back({i, last, spin});
      break;
    }
  }
  return merges;
}

}  // namespace

extern const Reduction kOneSided{
    .name = "one-sided variables",
    .is_provable = false,
    .keeps_every_point = false,
    .is_repeated = false,
    .suits = [](const ActiveNode& node) { return !node.subproblem().constraints.terms.empty(); },
    .find = find_one_sided};

}  // namespace spherebound
