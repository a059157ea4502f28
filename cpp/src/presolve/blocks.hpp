// Parts a problem without constraints at its cut vertices. Flipping all spins of a block changes
// nothing in it, so each block may take the last variable in place of the vertex that it hangs on.
// The blocks then meet in that variable only.
#pragma once

#include "model/spins.hpp"

namespace spherebound {

class Blocks {
 public:
  // q is sparse. Each point has the value of its image, exactly.
  void run(const Symmetric& q);

  // Of the same order. The first vertex of each component is left without edges.
  const Symmetric& rest() const { return rest_; }

  const std::vector<int>& anchors() const { return anchor_; }

  Spins restrict(const Spins& x) const;
  Spins expand(const Spins& own) const;

 private:
  Symmetric rest_;
  std::vector<int> visited_;  // In the order of a depth-first search.
  std::vector<int> anchor_;   // What the block of each vertex hangs on; itself if it comes first.
};

}  // namespace spherebound
