#include "proof/definiteness.hpp"

#include "linalg/cholesky.hpp"
#include "linalg/ordering.hpp"
#include "linalg/product.hpp"

namespace spherebound {

double Definiteness::planning_work(const Objective& objective) {
  const bool is_ordered = !objective.q.is_dense && objective.alpha == 0 && !objective.balanced;
  return is_ordered ? degree_order_work(objective.q) : 0;
}

Definiteness::Plan Definiteness::choose(const Context& context, const Objective& objective) {
  if (objective.balanced) return Plan::kDense;
  const double n = objective.order;
  const bool fits = objective.q.is_dense || 8 * n * n <= context.memory_limit;
  const Plan otherwise = fits ? Plan::kDense : Plan::kNone;
  if (objective.q.is_dense || objective.alpha > 0) return otherwise;
  // The ordering saves nothing if the factor fills in.
  const double dense_work = dense_cholesky_work(objective.order);
  const double ordering = planning_work(objective);
  if (fits && (n < kLeastSparseOrder || ordering > dense_work)) return Plan::kDense;
  if (!context.fits({.products = 2 * ordering})) return Plan::kLate;
  if (!sparse_.analyze(context, objective.q)) return context.may_go_on() ? otherwise : Plan::kLate;
  return fits && sparse_.work() > dense_work ? Plan::kDense : Plan::kSparse;
}

bool Definiteness::plan(const Context& context, const Objective& objective) {
  if (serial_ != objective.serial) {
    serial_ = 0;  // In case the choice throws.
    plan_ = choose(context, objective);
    serial_ = objective.serial;
  }
  return plan_ != Plan::kNone;
}

double Definiteness::work(const Objective& objective, int rank) const {
  if (plan_ == Plan::kSparse) return sparse_.work();
  if (plan_ == Plan::kLate) return std::numeric_limits<double>::max();
  const double n = objective.order;
  return dense_cholesky_work(objective.order) + (objective.alpha > 0 ? n * n * rank / 2 : 0);
}

bool Definiteness::holds(const Context& context, const Objective& objective,
                         Multipliers multipliers) {
  const auto& [y, factor, balance] = multipliers;
  const int n = objective.order;
  assert(std::ssize(y) == n && (objective.alpha == 0 || factor.rows() == n));
  if (!plan(context, objective) || plan_ == Plan::kLate) return false;
  const Symmetric& q = objective.q;
  if (plan_ == Plan::kSparse) return sparse_.factorize(context, q, y);
  dense_.set_zero(n, n);
  if (objective.alpha > 0) {
    transposed_.assign_transposed(factor.view());
    form_upper_outer(context, factor, transposed_, objective.alpha, dense_.view());
  }
  for (int i = 0; i < n; ++i) {
    double* row = dense_[i];
    if (q.is_dense) {
      const int first = i / kPad * kPad;
      rows::add_scaled(row + first, -1.0, q.dense[i] + first, dense_.stride() - first);
    } else {
      q.for_row(i, [&](int j, double value) { row[j] -= value; });
    }
    row[i] += y[i];
    for (int j = i + 1; objective.balanced && j < n; ++j) row[j] += balance;
  }
  return cholesky(context, dense_);
}

}  // namespace spherebound
