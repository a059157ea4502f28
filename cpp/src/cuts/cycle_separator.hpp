// Finds violated cycles as short paths between the two copies of a vertex in the doubled graph
// (Barahona and Mahjoub, 1986). An edge is (1 - X_ij) / 2 long within a copy and (1 + X_ij) / 2
// between them, and a cycle is violated if it is shorter than 1.
#pragma once

#include "cuts/cycle_pool.hpp"
#include "linalg/random.hpp"
#include "model/spins.hpp"

namespace spherebound {

// The point that agrees with a forest of the edges whose X is farthest from 0.
Spins round_edges(const EdgeGraph& graph, std::span<const double> x);

class CycleSeparator {
 public:
  // Adds cycles that x, which has X for each edge, violates by more than `least`. It looks nearby
  // first, and further only if that yields few. Returns the worst violation.
  double separate(const Context& context, std::span<const double> x, double least, Random& random,
                  CyclePool& pool);

 private:
  // Copy 2i + 1 of a vertex stands for its opposite literal.
  struct Copy {
    float distance = 0;  // With a toll for each edge, which makes near cycles come first.
    float length = 0;
    int previous = 0;
    int search = 0;  // The last one that reached it.
  };

  double search(const EdgeGraph& graph, int source, double most_arcs, float toll, float least);

  std::vector<float> halves_;  // X / 2
  std::vector<Copy> copies_;
  std::vector<std::pair<float, int>> heap_;
  std::vector<int> sources_, covered_, walk_;
  int searches_ = 0;
  double arcs_ = 0;  // That the searches have followed.
};

}  // namespace spherebound
