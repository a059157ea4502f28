#include "model/spins.hpp"

#include "linalg/exact_sum.hpp"

namespace spherebound {

double quadratic_value(const Symmetric& q, const Spins& x) {
  CompensatedSum sum;
  if (q.is_dense) {
    const std::vector<double> reals(x.begin(), x.end());
    for (int i = 1; i < q.order; ++i) add_products(sum, 2 * reals[i], q.dense[i], reals.data(), i);
  } else {
    for (int i = 0; i < q.order; ++i)
      q.for_row(i, [&](int j, double value) { sum.add(value * x[i] * x[j]); });
  }
  return sum.value();
}

double absolute_sum(const Symmetric& q, int side) {
  const auto count = static_cast<double>(q.stored().size());
  return rows::add_up(q.stored()).absolute_sum * (1 + side * kEpsilon * count);
}

}  // namespace spherebound
