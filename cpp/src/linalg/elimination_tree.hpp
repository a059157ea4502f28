// What eliminating the vertices of a sparse matrix in some order fills in, in nearly linear time.
#pragma once

#include "linalg/symmetric.hpp"

namespace spherebound {

// All is by position in an order with the same fill, in which each subtree is a range that ends at
// its root, and the child with the longest column comes last.
struct EliminationTree {
  EliminationTree() = default;
  EliminationTree(const Symmetric& q, std::vector<int> vertices);

  int order() const { return static_cast<int>(vertex.size()); }

  std::vector<int> vertex;
  std::vector<int> position;  // Of each vertex.
  std::vector<int> parent;    // The order, at a root.
  std::vector<int> size;      // Of the subtree.
  std::vector<int> count;     // Of the later neighbours, fill included.

 private:
  void find_parents(const Symmetric& q);
  void count_columns(const Symmetric& q);
  void rearrange();
};

}  // namespace spherebound
