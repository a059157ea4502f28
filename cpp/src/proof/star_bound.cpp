#include "proof/star_bound.hpp"

#include "proof/cut.hpp"

namespace spherebound {

void StarBound::form(const Context& context, const Objective& objective,
                     const Constraints& constraints, std::span<const double> z, const Spins& fixed,
                     bool with_objective) {
  value_ = kInfinity;
  dualized_.form(objective, constraints, z, with_objective);
  star_ = form_star(context, dualized_.objective());
  fixed_ = fixed;
  double sum = 0;
  for (int i = 0; i + 1 < objective.order; ++i)
    sum += fixed[i] == 0 ? std::abs(star_.weights[i]) : fixed[i] * star_.weights[i];
  value_ = add_up(add_up(star_.constant, sum), dualized_.constant());
}

StarBound::Decided StarBound::decide(double level) const {
  Decided decided;
  for (int i = 0; i + 1 < std::ssize(fixed_); ++i) {
    const double weight = star_.weights[i];
    const double against = add_up(value_, -2 * std::abs(weight));
    if (fixed_[i] != 0 || weight == 0 || !(against <= level)) continue;
    decided.excluded = std::max(decided.excluded, against);
    decided.literals.push_back(literal(i, weight < 0 ? -1 : 1));
  }
  return decided;
}

}  // namespace spherebound
