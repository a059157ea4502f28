#include "presolve/blocks.hpp"

#include "model/pairs.hpp"

namespace spherebound {

// Hopcroft and Tarjan's search. `low` is the earliest time that a subtree has an edge to.
void Blocks::run(const Symmetric& q) {
  const int n = q.order;
  std::vector<int> time(n, -1), low(n), parent(n), next(q.starts.begin(), q.starts.end() - 1);
  visited_.clear();
  const auto visit = [&](int vertex, int from) {
    low[vertex] = time[vertex] = static_cast<int>(visited_.size());
    parent[vertex] = from;
    visited_.push_back(vertex);
    return vertex;
  };
  for (int first = n - 1; first >= 0; --first) {
    if (time[first] >= 0) continue;
    for (int i = visit(first, first); i != first || next[i] < q.starts[i + 1];) {
      if (next[i] == q.starts[i + 1]) {
        low[parent[i]] = std::min(low[parent[i]], low[i]);
        i = parent[i];
      } else if (const int j = q.columns[next[i]++]; time[j] < 0) {
        i = visit(j, i);
      } else {
        low[i] = std::min(low[i], time[j]);
      }
    }
  }
  anchor_.resize(n);
  for (const int i : visited_)
    anchor_[i] = low[i] >= time[parent[i]] ? parent[i] : anchor_[parent[i]];

  std::vector<Term> pairs;
  append_pairs(q, 1, pairs);
  for (Term& pair : pairs) {
    const auto [above, below] =
        time[pair.i] < time[pair.j] ? std::pair(pair.i, pair.j) : std::pair(pair.j, pair.i);
    if (above == anchor_[below]) pair = {below, n - 1, pair.value};
  }
  merge_pairs(pairs);
  rest_.order = n;
  store_sparse(pairs, rest_);
}

Spins Blocks::restrict(const Spins& x) const {
  Spins own(x.size());
  for (const int i : visited_) own[i] = x[i] == x[anchor_[i]] ? 1 : -1;
  return own;
}

Spins Blocks::expand(const Spins& own) const {
  Spins x(own.size(), 1);
  for (const int i : visited_) {
    if (anchor_[i] != i) x[i] = static_cast<std::int8_t>(own[i] * own.back() * x[anchor_[i]]);
  }
  return x;
}

}  // namespace spherebound
