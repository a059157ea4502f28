#include "presolve/roof.hpp"

#include <numeric>

#include "model/pairs.hpp"
#include "proof/cut.hpp"

namespace spherebound {
namespace {

// Dinic's maximum flow on an undirected graph, in whole numbers.
class Network {
 public:
  struct Edge {
    int from;
    int to;
    std::int64_t capacity;
  };

  Network(int order, std::span<const Edge> edges) : starts_(order + 2, 0), arcs_(2 * edges.size()) {
    for (const Edge& edge : edges) ++starts_[edge.from + 2], ++starts_[edge.to + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (const auto [from, to, capacity] : edges) {
      const int there = starts_[from + 1]++, back = starts_[to + 1]++;
      arcs_[there] = {to, back, capacity};
      arcs_[back] = {from, there, capacity};
    }
  }

  // False if it takes too many phases. Each costs about a pass over the arcs.
  bool saturate(const Context& context, int source, int sink) {
    constexpr int kMostPhases = 300;
    for (int phase = 0; phase < kMostPhases; ++phase) {
      context.check_interrupt();
      if (!find_levels(source, sink)) return true;
      block(source, sink);
    }
    return false;
  }

  bool is_reached(int vertex) const { return levels_[vertex] >= 0; }

 private:
  struct Arc {
    int to;
    int back;
    std::int64_t room;
  };

  // The search goes on past the level of the sink, so that a phase also takes longer paths.
  bool find_levels(int source, int sink) {
    levels_.assign(starts_.size() - 2, -1);
    levels_[source] = 0;
    std::vector<int> queue{source};
    for (std::size_t at = 0; at < queue.size(); ++at) {
      const int from = queue[at];
      for (int k = starts_[from]; k < starts_[from + 1] && from != sink; ++k) {
        if (arcs_[k].room == 0 || is_reached(arcs_[k].to)) continue;
        levels_[arcs_[k].to] = levels_[from] + 1;
        queue.push_back(arcs_[k].to);
      }
    }
    return is_reached(sink);
  }

  void block(int source, int sink) {
    std::vector<int> next = starts_, path;
    for (int at = source;;) {
      if (at == sink) {
        std::int64_t flow = INT64_MAX;
        for (const int k : path) flow = std::min(flow, arcs_[k].room);
        for (const int k : path) arcs_[k].room -= flow, arcs_[arcs_[k].back].room += flow;
        path.erase(std::ranges::find_if(path, [&](int k) { return arcs_[k].room == 0; }),
                   path.end());
      } else if (next[at] == starts_[at + 1]) {
        if (path.empty()) return;
        levels_[at] = -1;
        path.pop_back();
      } else if (const Arc& arc = arcs_[next[at]];
                 arc.room > 0 && (arc.to == sink || levels_[arc.to] == levels_[at] + 1)) {
        path.push_back(next[at]);
      } else {
        ++next[at];
      }
      at = path.empty() ? source : arcs_[path.back()].to;
    }
  }

  std::vector<int> starts_, levels_;
  std::vector<Arc> arcs_;
};

}  // namespace

bool Roof::run(const Context& context, const Symmetric& q) {
  const int last = q.order - 1;
  std::vector<Term> pairs;
  append_pairs(q, 1, pairs);
  // With few linear terms there is hardly any flow, and so hardly anything to fix.
  const auto fields = std::ranges::count(pairs, last, &Term::j);
  const double total = absolute_sum(q, 1);
  if (8 * fields < q.order || !(total > 1e-100) || pairs.size() > INT32_MAX / 8) return false;
  // It is exact for the entries rounded to whole numbers, in which no flow overflows.
  const int exponent = 59 - std::ilogb(total);
  double rounding = 0;
  std::vector<Network::Edge> edges;
  for (const auto [i, j, value] : pairs) {
    const double scaled = std::ldexp(std::abs(value), exponent);
    const auto capacity = static_cast<std::int64_t>(scaled);
    rounding = add_up(rounding, scaled - static_cast<double>(capacity));
    for (const int side : {0, 1})
      edges.push_back({2 * i + side, 2 * j + (side ^ (value < 0)), capacity});
  }
  Network network(2 * q.order, edges);
  if (!network.saturate(context, 2 * last, 2 * last + 1)) return false;
  literals_.assign(q.order, 0);
  int order = 0;
  for (int i = 0; i < last; ++i) {
    if (network.is_reached(2 * i) == network.is_reached(2 * i + 1)) literals_[i] = ++order;
  }
  if (order++ == last) return false;
  for (int i = 0; i <= last; ++i) {
    if (literals_[i] == 0) literals_[i] = network.is_reached(2 * i) ? order : -order;
  }
  shift_ = contract(q, literals_, order, rest_);
  // The rounded entries move a value by twice their errors, and so the best one by twice that.
  shift_.error = add_up(shift_.error, scale_up(4 * rounding, -exponent));
  return true;
}

Spins Roof::restrict(const Spins& x) const {
  Spins own(rest_.order);
  for (std::size_t i = 0; i < x.size(); ++i) own[variable_of(literals_[i])] = x[i];
  return own;
}

Spins Roof::expand(const Spins& own) const {
  Spins x(literals_.size());
  for (std::size_t i = 0; i < x.size(); ++i)
    x[i] = static_cast<std::int8_t>(sign_of(literals_[i]) * own[variable_of(literals_[i])]);
  return x;
}

}  // namespace spherebound
