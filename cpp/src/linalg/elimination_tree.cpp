#include "linalg/elimination_tree.hpp"

#include <numeric>
#include <utility>

namespace spherebound {

EliminationTree::EliminationTree(const Symmetric& q, std::vector<int> vertices)
    : vertex(std::move(vertices)), position(q.order), parent(q.order, q.order), count(q.order, 0) {
  for (int k = 0; k < q.order; ++k) position[vertex[k]] = k;
  find_parents(q);
  rearrange();
  count_columns(q);
  rearrange();
}

// Liu's method: each earlier neighbour's tree so far hangs below k.
void EliminationTree::find_parents(const Symmetric& q) {
  const int n = order();
  std::vector<int> top(n, n);
  for (int k = 0; k < n; ++k) {
    q.for_row(vertex[k], [&](int neighbour, double) {
      for (int j = position[neighbour]; j < k; j = std::exchange(top[j], k)) {
        if (top[j] == n) parent[j] = k;
      }
    });
  }
}

// Gilbert, Ng and Peyton's method. Row i of the factor is a subtree. Each of its leaves adds 1,
// each fork between two leaves takes 1 away, and a column's count is the sum over all below it.
void EliminationTree::count_columns(const Symmetric& q) {
  const int n = order();
  std::vector<int> previous(n, -1), top(n + 1);
  std::iota(top.begin(), top.end(), 0);
  const auto find = [&](int j) {
    while (top[j] != j) j = top[j] = top[top[j]];
    return j;
  };
  for (int j = 0; j < n; ++j) {
    q.for_row(vertex[j], [&](int neighbour, double) {
      const int i = position[neighbour];
      if (i < j) return;
      ++count[j];
      // A row's own column is not counted.
      --count[previous[i] < 0 ? i : find(previous[i])];
      previous[i] = j;
    });
    top[j] = parent[j];
    if (parent[j] < n) count[parent[j]] += count[j];
  }
}

void EliminationTree::rearrange() {
  const int n = order();
  std::vector<int> sizes(n + 1, 1), by_count(n), offset(n), used(n + 1, 0), moved(n + 1, n);
  for (int j = 0; j < n; ++j) sizes[parent[j]] += sizes[j];
  std::iota(by_count.rbegin(), by_count.rend(), 0);
  std::ranges::stable_sort(by_count, std::greater{}, [&](int j) { return count[j]; });
  for (const int j : by_count)
    offset[j] = std::exchange(used[parent[j]], used[parent[j]] + sizes[j]);
  for (int j = n - 1; j >= 0; --j) moved[j] = moved[parent[j]] - 1 - offset[j];

  const auto move = [&](std::vector<int>& values) {
    for (int j = 0; j < n; ++j) offset[moved[j]] = values[j];
    values = offset;
  };
  for (int& above : parent) above = moved[above];
  size = std::move(sizes);
  for (std::vector<int>* values : {&vertex, &parent, &size, &count}) move(*values);
  for (int k = 0; k < n; ++k) position[vertex[k]] = k;
}

}  // namespace spherebound
