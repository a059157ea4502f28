#include "search/node.hpp"

namespace spherebound {

double Parent::bytes() const {
  return static_cast<double>(sizeof(Parent) + contraction.size() * sizeof(int) +
                             (splitting ? splitting->slack.flat().size_bytes() : 0) +
                             state.factor.flat().size_bytes() + state.z.size() * sizeof(double) +
                             state.cuts.capacity() * sizeof(WeightedCut));
}

}  // namespace spherebound
