// A linear constraint times a variable, or times its complement.
#include "cuts/separator.hpp"

namespace spherebound {
namespace {

void find_products(const Task& task, Separator& separator) {
  const Matrix<float>& x = separator.point();
  const Constraints& base = task.constraints;
  Separator::Request request = separator.request(separator.quotas().products);
  Matrix<float> field;
  const int last = x.rows() - 1;
  for (int k = 0; k < base.size(); ++k) {
    if (k % 256 == 255 && Separator::must_stop(task.context)) break;
    if (!is_linear(base, k, last + 1)) continue;
    // Entry j becomes g(x) x_j, and so the last one g(x).
    const Constraints::Row& row = base.rows[k];
    field.set_zero(1, last + 1);
    rows::add_scaled(field[0], static_cast<float>(row.constant), x[last], x.stride());
    for (const Term& term : base.terms_of(row))
      rows::add_scaled(field[0], static_cast<float>(term.value), x[term.i], x.stride());
    const double norm =
        std::hypot(row.norm * (row.equality ? 1 : std::sqrt(2)), row.constant / std::sqrt(2));
    for (int j = 0; j < last; ++j) {
      const double value = field[0][j];
      const int sign = row.equality || value < 0 ? 1 : -1;
      separator.consider({k, {literal(j, sign)}},
                         (std::abs(value) - (row.equality ? 0 : field[0][last])) / norm, request);
    }
  }
  separator.deliver(request);
}

}  // namespace

const CutFamily kProducts{
    "products", [](const Task& task, const Separator&) { return !task.constraints.terms.empty(); },
    find_products};

}  // namespace spherebound
