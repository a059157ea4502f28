#include "proof/definiteness.hpp"

#include "linalg/cholesky.hpp"
#include "linalg/ordering.hpp"
#include "linalg/product.hpp"

namespace spherebound {
namespace {

double dense_test_work(const Objective& objective, int rank) {
  const double n = objective.order;
  return dense_cholesky_work(objective.order) + (objective.alpha > 0 ? n * n * rank / 2 : 0);
}

}  // namespace

double Definiteness::planning_work(const Objective& objective) {
  return objective.q.is_dense || objective.balanced ? 0 : degree_order_work(objective.q);
}

Definiteness::Plan Definiteness::choose(const Context& context, const Objective& objective) {
  if (objective.balanced || objective.q.is_dense) return {.has_dense = true};
  const double n = objective.order;
  const bool fits = 8 * n * n <= context.memory_limit;
  // The ordering saves nothing if the factor fills in.
  const double ordering = planning_work(objective);
  if (fits && (n < kLeastSparseOrder || ordering > dense_cholesky_work(objective.order)))
    return {.has_dense = true};
  if (!context.fits({.products = 2 * ordering})) return {.is_late = true};
  if (sparse_.analyze(context, objective.q)) return {.has_dense = fits, .has_sparse = true};
  return context.may_go_on() ? Plan{.has_dense = fits} : Plan{.is_late = true};
}

bool Definiteness::plan(const Context& context, const Objective& objective) {
  if (serial_ != objective.matrix_serial) {
    serial_ = 0;  // In case the choice throws.
    plan_ = choose(context, objective);
    serial_ = objective.matrix_serial;
  }
  return plan_.has_dense || plan_.has_sparse || plan_.is_late;
}

bool Definiteness::prefers_sparse(const Objective& objective, int rank) const {
  return plan_.has_sparse && (!plan_.has_dense || sparse_.work(objective.alpha > 0 ? rank : 0) <=
                                                      dense_test_work(objective, rank));
}

double Definiteness::work(const Objective& objective, int rank) const {
  if (plan_.is_late) return std::numeric_limits<double>::max();
  return prefers_sparse(objective, rank) ? sparse_.work(objective.alpha > 0 ? rank : 0)
                                         : dense_test_work(objective, rank);
}

bool Definiteness::holds(const Context& context, const Objective& objective,
                         Multipliers multipliers, Spare spare) {
  const Matrix<double>& factor = multipliers.factor;
  assert(std::ssize(multipliers.y) == objective.order);
  assert(objective.alpha == 0 || factor.rows() == objective.order);
  if (!plan(context, objective) || plan_.is_late) return false;
  was_sparse_ = prefers_sparse(objective, factor.cols());
  if (was_sparse_) {
    if (!sparse_.factorize(context, objective.q, multipliers.y, factor, objective.alpha,
                           spare.share))
      return false;
    // One tiny pivot can make the margin large, and the next try is unlikely to meet another.
    if (sparse_.added_margin() <= spare.margin || !plan_.has_dense || ++plan_.large_margins == 1 ||
        !context.fits({.products = dense_test_work(objective, factor.cols())}))
      return true;
    was_sparse_ = false;
  }
  return holds_dense(context, objective, multipliers);
}

bool Definiteness::holds_dense(const Context& context, const Objective& objective,
                               Multipliers multipliers) {
  const auto& [y, factor, balance] = multipliers;
  const Symmetric& q = objective.q;
  const int n = objective.order;
  objective.alpha > 0 || q.is_dense ? dense_.resize(n, n) : dense_.set_zero(n, n);
  if (objective.alpha > 0) {
    transposed_.assign_transposed(factor.view());
    form_upper_outer(context, factor, transposed_, objective.alpha, dense_.view());
  }
  for (int i = 0; i < n; ++i) {
    double* row = dense_[i];
    const int first = i / kPad * kPad;
    const int width = dense_.stride() - first;
    if (!q.is_dense) {
      q.for_row(i, [&](int j, double value) { row[j] -= value; });
    } else if (objective.alpha > 0) {
      rows::add_scaled(row + first, -1.0, q.dense[i] + first, width);
    } else {
      rows::combine(row + first, q.dense[i] + first, -2.0, q.dense[i] + first, width);
    }
    row[i] += y[i];
    for (int j = i + 1; objective.balanced && j < n; ++j) row[j] += balance;
  }
  return cholesky(context, dense_);
}

}  // namespace spherebound
