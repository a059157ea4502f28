#include "heuristics/recombination.hpp"

#include <numeric>

#include "model/pairs.hpp"
#include "presolve/elimination.hpp"

namespace spherebound {
namespace {

// Entries of the tables, for each entry of the graph.
constexpr double kRecombinedEntries = 30;

// True if x has become better. Each cluster is a spin, which is 1 where x has it.
bool improve_by(const Context& context, const SpinGraph& graph, Spins& x,
                std::span<const Spins> others) {
  const int n = graph.order;
  // Bit a says whether the spin differs in point a.
  std::vector<std::uint32_t> pattern(n, 0);
  for (std::size_t a = 0; a < others.size(); ++a) {
    for (int i = 0; i < n; ++i) pattern[i] |= std::uint32_t{others[a][i] != x[i]} << a;
  }
  std::vector<int> cluster(n);
  std::iota(cluster.begin(), cluster.end(), 0);
  const auto find = [&](int i) {
    while (cluster[i] != i) i = cluster[i] = cluster[cluster[i]];
    return i;
  };
  std::vector<Term> pairs;
  for (int i = 0; i < n; ++i) {
    for (int k = graph.starts[i]; k < graph.starts[i + 1] && graph.columns[k] < i; ++k) {
      const int j = graph.columns[k];
      if (pattern[i] != pattern[j]) {
        pairs.push_back({i, j, 1.0 * graph.weights[k] * x[i] * x[j]});
      } else if (const int a = find(i), b = find(j); a != b) {
        cluster[std::max(a, b)] = std::min(a, b);
      }
    }
  }
  Symmetric q;
  // A leader comes before its members.
  for (int i = 0; i < n; ++i) cluster[i] = cluster[i] == i ? q.order++ : cluster[cluster[i]];
  for (Term& pair : pairs) {
    const auto [low, high] = std::minmax(cluster[pair.i], cluster[pair.j]);
    pair = {low, high, pair.value};
  }
  context.check_interrupt();
  merge_pairs(pairs);
  store_sparse(pairs, q);
  Elimination elimination;
  elimination.run(context, q, kRecombinedEntries * static_cast<double>(graph.weights.size()));
  const Spins flips = elimination.expand(Spins(elimination.rest().order, 1));
  double gain = 0;
  for (const Term& pair : pairs) gain += pair.value * (flips[pair.i] * flips[pair.j] - 1);
  for (int i = 0; i < n && gain >= 0; ++i)
    x[i] = static_cast<std::int8_t>(x[i] * flips[cluster[i]]);
  return gain > 0;
}

}  // namespace

void recombine(const Context& context, const SpinGraph& graph, Spins x,
               std::span<const Spins> others, const std::function<void(const Spins&)>& report) {
  for (std::size_t size = 1; size <= others.size(); size *= 2) {
    for (std::size_t first = 0; first + size <= others.size(); first += size) {
      if (improve_by(context, graph, x, others.subspan(first, size))) report(x);
    }
  }
}

}  // namespace spherebound
