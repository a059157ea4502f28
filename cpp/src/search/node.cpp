#include "search/node.hpp"

namespace spherebound {

double Parent::bytes() const {
  const std::size_t sparse = cycles ? cycles->x.size() * sizeof(Term) +
                                          cycles->cycles.literals.size() * sizeof(int) +
                                          cycles->cycles.z.size() * (sizeof(double) + sizeof(int))
                                    : 0;
  return static_cast<double>(sizeof(Parent) + sparse + contraction.size() * sizeof(int) +
                             (splitting ? splitting->slack.flat().size_bytes() : 0) +
                             state.factor.flat().size_bytes() + state.z.size() * sizeof(double) +
                             state.cuts.capacity() * sizeof(WeightedCut));
}

}  // namespace spherebound
