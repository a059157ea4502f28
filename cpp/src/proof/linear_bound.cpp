#include "proof/linear_bound.hpp"

namespace spherebound {

void LinearBound::prove(const Objective& objective, const Constraints& constraints,
                        std::span<const double> z, UpperBound& upper) {
  dualized_.form(objective, constraints, z, true);
  UpperBound trivial;
  trivial.offer_trivial(dualized_.objective());
  upper.offer_dualized(dualized_, trivial);
  value_ = add_up(trivial.value(), dualized_.constant());
}

LinearBound::Decided LinearBound::decide(double level) const {
  const Symmetric& reduced = dualized_.objective().q;
  Decided decided;
  for (int i = 0; i < reduced.order; ++i) {
    reduced.for_row(i, [&](int j, double entry) {
      const double against = add_up(value_, -4 * std::abs(entry));
      if (j <= i || entry == 0 || against > level) return;
      decided.excluded = std::max(decided.excluded, against);
      decided.pairs.push_back({i, j, entry});
    });
  }
  return decided;
}

}  // namespace spherebound
