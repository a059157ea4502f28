#include "presolve/elimination.hpp"

#include <numeric>

#include "linalg/elimination_tree.hpp"
#include "linalg/ordering.hpp"
#include "model/pairs.hpp"

namespace spherebound {
namespace {

// A pass takes time for all vertices, so another follows only if it took out this share of them.
constexpr double kLeastShare = 0.005;
constexpr int kMostSubtreePasses = 4;
// The most spins in a table, and the most entries for a subtree over the cube of its size: a search
// would be faster beyond that.
constexpr int kMostWidth = 21;
constexpr double kEntriesPerCube = 10;

// The neighbour whose entry is at least the sum of the sizes of the others, or -1.
int find_leader(const Symmetric& q, int vertex) {
  const auto row =
      as_vector(q.values).segment(q.starts[vertex], q.starts[vertex + 1] - q.starts[vertex]);
  int at = 0;
  const double largest = row.cwiseAbs().maxCoeff(&at);
  double others = 0;
  for (int k = 0; k < row.size() && others <= largest; ++k)
    others = k == at ? others : add_up(others, std::abs(row[k]));
  return others <= largest ? q.columns[q.starts[vertex] + at] : -1;
}

}  // namespace

// Returns how many vertices have gone.
int Elimination::end_pass(Tables& tables) {
  const int before = rest_.order;
  std::vector<int> place(before);
  int order = 0;
  for (int i = 0; i < before; ++i) {
    if (!tables.is_gone(i)) variables_[place[i] = order++] = variables_[i];
  }
  if (order == before) return 0;
  variables_.resize(order);
  std::vector<Term> pairs;
  append_pairs(rest_, 1, pairs);
  std::erase_if(pairs,
                [&](const Term& pair) { return tables.is_gone(pair.i) || tables.is_gone(pair.j); });
  double rounding = merge_pairs(tables.pairs);
  const auto added = pairs.insert(pairs.end(), tables.pairs.begin(), tables.pairs.end());
  std::ranges::inplace_merge(pairs, added, {},
                             [](const Term& pair) { return std::pair(pair.i, pair.j); });
  rounding += merge_pairs(pairs);
  for (Term& pair : pairs) pair = {place[pair.i], place[pair.j], pair.value};
  rest_.order = order;
  store_sparse(pairs, rest_);
  // The errors are doubled twice: for both triangles, and for their own rounding.
  double offset_rounding = 0;
  accumulate(offset_, 2 * tables.constant, offset_rounding);
  offset_error_ += 2 * offset_rounding + 4 * tables.constant_error;
  error_ += 4 * (tables.error + rounding);
  return before - order;
}

// No two of them are neighbours. The lowest degrees go first, since they leave the least.
int Elimination::take_single_vertices(const Context& context) {
  const int n = rest_.order;
  std::vector<int> rank(n);
  std::iota(rank.begin(), rank.end(), 0);
  Tables tables(rest_, rank, variables_, choices_);
  std::vector<bool> stays(n, false);
  for (const bool takes_all : {false, true}) {
    for (int i = 0; i + 1 < n; ++i) {
      if (i % 4096 == 4095) context.check_interrupt();
      const int degree = rest_.starts[i + 1] - rest_.starts[i];
      if (stays[i] || tables.is_gone(i) || (degree > 2 && !takes_all)) continue;
      if (const int leader = degree > 0 ? find_leader(rest_, i) : -1; leader >= 0) {
        tables.follow(i, leader);
      } else if (degree <= 3) {
        tables.eliminate(context, {&i, 1});
      } else {
        continue;
      }
      rest_.for_row(i, [&](int j, double) { stays[j] = true; });
    }
  }
  return end_pass(tables);
}

int Elimination::take_subtrees(const Context& context, double& most_entries) {
  const int n = rest_.order;
  if (n == 1 || is_expander(rest_) || !context.admit({.products = degree_order_work(rest_)}))
    return 0;
  std::vector<int> vertices = order_by_degree(context, rest_);
  if (vertices.empty()) return 0;
  std::erase(vertices, n - 1);
  vertices.push_back(n - 1);
  const EliminationTree tree(rest_, std::move(vertices));
  std::vector<double> entries(n + 1, 0);
  for (int j = 0; j < n; ++j) {
    entries[j] += tree.count[j] > kMostWidth ? kInfinity : std::ldexp(1, tree.count[j]);
    entries[tree.parent[j]] += entries[j];
  }
  Tables tables(rest_, tree.position, variables_, choices_);
  for (int j = n - 1; j >= 0; --j) {
    const int size = tree.size[j];
    if (tree.count[j] > 3 || tree.vertex[j] == n - 1 ||
        entries[j] > std::min(kEntriesPerCube * std::pow(size, 3), most_entries)) {
      continue;
    }
    most_entries -= entries[j];
    j -= size - 1;
    tables.eliminate(context, std::span(tree.vertex).subspan(j, size));
  }
  return end_pass(tables);
}

void Elimination::keep_all(const Symmetric& q) {
  *this = {};
  order_ = rest_.order = q.order;
  std::vector<Term> pairs;
  append_pairs(q, 1, pairs);
  store_sparse(pairs, rest_);
  variables_.resize(order_);
  std::iota(variables_.begin(), variables_.end(), 0);
}

void Elimination::run(const Context& context, const Symmetric& q, double most_entries) {
  keep_all(q);
  const auto pays = [&](int gone) {
    context.check_interrupt();
    return gone > kLeastShare * rest_.order;
  };
  for (int pass = 0;; ++pass) {
    while (pays(take_single_vertices(context))) {
    }
    if (pass == kMostSubtreePasses || most_entries <= 0 ||
        !pays(take_subtrees(context, most_entries)))
      return;
  }
}

Spins Elimination::restrict(const Spins& x) const {
  Spins own;
  for (const int i : variables_) own.push_back(x[i]);
  return own;
}

Spins Elimination::expand(const Spins& own) const {
  Spins x(order_);
  for (std::size_t a = 0; a < own.size(); ++a) x[variables_[a]] = own[a];
  choices_.apply(x);
  return x;
}

}  // namespace spherebound
