// Roof duality (Hammer, Hansen and Simeone; Boros and Hammer). Take a vertex for each literal, and
// join the literals that an entry of Q wants equal. After a maximum flow from the last spin to its
// opposite, the literals that the last spin still reaches are true in every optimum.
#pragma once

#include "model/spins.hpp"
#include "presolve/contract.hpp"

namespace spherebound {

class Roof {
 public:
  // False if it fixes nothing, or gives up. Then the shift is 0, and there is no rest.
  bool run(const Context& context, const Symmetric& q);

  // The best x'Qx is that of the rest plus the offset, give or take the error.
  const Symmetric& rest() const { return rest_; }
  const Shift& shift() const { return shift_; }

  Spins restrict(const Spins& x) const;
  Spins expand(const Spins& own) const;

 private:
  std::vector<int> literals_;  // Of the rest, for each variable.
  Symmetric rest_;
  Shift shift_;
};

}  // namespace spherebound
