// Cycle cuts on the edges of a sparse Q, with their multipliers. They add no entry to the matrix.
#pragma once

#include <unordered_map>

#include "proof/cut.hpp"

namespace spherebound {

// The nonzero entries of a matrix, each with a number.
struct EdgeGraph {
  struct Arc {
    int to;
    int edge;
  };

  void assign(const Symmetric& q);
  int order() const { return static_cast<int>(starts.size()) - 1; }
  std::span<const Arc> arcs_of(int i) const {
    return {arcs.data() + starts[i], arcs.data() + starts[i + 1]};
  }
  int find(int i, int j) const;  // -1 if there is no such edge.

  std::vector<Term> edges;  // Each adds value * X_ij to <Q, X>.
  std::vector<int> starts;
  std::vector<Arc> arcs;
};

// Cycles as in certificate.hpp, one after the other, and a multiplier for each.
struct Cycles {
  int size() const { return static_cast<int>(z.size()); }
  std::span<const int> operator[](int k) const {
    return {literals.data() + starts[k], literals.data() + starts[k + 1]};
  }

  // Takes a list in which variables may repeat, and adds a cycle of three or more that it holds, if
  // there is one. That is at least as violated.
  bool add_walk(std::span<const int> walk, double multiplier);
  void pop();

  // Those with a multiplier, after variable i has become `map[i]`. A 0 there drops the variable.
  Cycles mapped(std::span<const int> map, double scale) const;

  std::vector<int> literals;
  std::vector<int> starts = {0};
  Vector z;
};

class CyclePool {
 public:
  // Keeps the cycles that lie in the graph. Equal ones become one.
  void begin(const Symmetric& q, const Cycles& start);

  // True if the walk holds a cycle that is new.
  bool add_walk(std::span<const int> walk, double multiplier = 0);

  // Drops the cycles without a multiplier.
  void purge();

  void append_to(Constraints& constraints) const;

  const EdgeGraph& graph() const { return graph_; }
  const Cycles& cycles() const { return cycles_; }
  Vector& z() { return cycles_.z; }

  // The cut is that the sum of these edges' X, each times its sign, is at most their count minus 2.
  // Each is a literal of an edge.
  std::span<const int> edges_of(int k) const {
    return {edges_.data() + cycles_.starts[k], edges_.data() + cycles_.starts[k + 1]};
  }

 private:
  std::uint64_t hash_of(int k) const;

  EdgeGraph graph_;
  Cycles cycles_;
  std::vector<int> edges_;
  std::unordered_map<std::uint64_t, int> places_;
};

}  // namespace spherebound
