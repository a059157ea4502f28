#include "proof/termwise.hpp"

#include "linalg/rounding.hpp"

namespace spherebound {

// Each weight is a sum of at most N terms, and their sizes add up to 2 sum |Q_ij|.
Star form_star(const Context& context, const Objective& objective) {
  const Symmetric& q = objective.q;
  if (q.order == 0) return {};
  Vector star(q.order, 0);
  q.for_row(q.order - 1, [&](int j, double value) { star[j] = 2 * value; });
  CompensatedSum constant;
  for_triangles(context, q, [&](int i, int j, int sign, double z) {
    star[i] += z;
    star[j] += sign * z;
    constant.add(z);
  });
  const double margin = 4 * kEpsilon * (q.order + 8.0) * objective.absolute_sum + kUnderflowMargin;
  return {std::move(star), constant.value() + margin};
}

double termwise_bound(const Context& context, const Objective& objective) {
  const Star star = form_star(context, objective);
  return star.constant + as_vector(star.weights).lpNorm<1>();
}

}  // namespace spherebound
