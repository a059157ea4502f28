// A variable in no constraint may follow an entry of its row that outweighs all the others. Those
// that follow are not followed in the same pass.
#include "search/reduce/reduction.hpp"

namespace spherebound {
namespace {

std::vector<Merge> find_dominant(const ActiveNode& node) {
  const Symmetric& q = node.subproblem().q;
  const int n = q.order;
  std::vector<bool> busy(n, false), follows(n, false);
  std::vector<Merge> merges;
  for (const Term& term : node.subproblem().constraints.terms) busy[term.i] = busy[term.j] = true;
  for (int i = 0; i < n && n > 1; ++i) {
    if (busy[i]) continue;
    const rows::Totals totals = rows::add_up({q.dense[i], q.dense[i] + n});
    if (2 * totals.largest < 0.99 * totals.absolute_sum) continue;
    const auto row = as_vector(std::span(q.dense[i], n));
    int j = 0;
    const double largest = row.cwiseAbs().maxCoeff(&j);
    // The sum is rounded up, and the entries are exact if the error is 0, so no optimum is lost.
    double others = add_up(node.subproblem().error, node.tree().incumbent.doubt() / 4);
    for (int k = 0; k < n; ++k) others = k == j ? others : add_up(others, std::abs(row[k]));
    if (largest < others) continue;
    if (largest == 0) j = i + 1 < n ? n - 1 : 0;
    if (follows[j]) continue;
    merges.push_back({i, j, row[j] < 0 ? -1 : 1});
    follows[i] = true;
    busy[j] = true;
  }
  return merges;
}

}  // namespace

extern const Reduction kDominance{
    .name = "dominance",
    .is_provable = false,
    .keeps_every_point = false,
    .is_repeated = true,
    .suits = [](const ActiveNode& node) { return !node.subproblem().is_sparse; },
    .find = find_dominant};

}  // namespace spherebound
