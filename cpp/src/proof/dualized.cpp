#include "proof/dualized.hpp"

#include "linalg/rounding.hpp"
#include "model/pairs.hpp"

namespace spherebound {
namespace {

// A multiplier beyond this, or not a number, counts as 0: any admissible z gives a bound.
constexpr double kLargestMultiplier = 1e30;

}  // namespace

void Dualized::form(const Objective& objective, const Constraints& constraints,
                    std::span<const double> z, bool with_objective) {
  assert(std::ssize(z) == constraints.size());
  const Symmetric& q = objective.q;
  const double weight = with_objective ? 1 : 0;
  constraints_ = &constraints;
  has_objective_ = with_objective;
  z_.assign(z.begin(), z.end());
  double sizes = weight * objective.absolute_sum;
  double errors = 0;
  double entries = 0;
  int used = 0;
  constant_ = 0;
  for (int k = 0; k < constraints.size(); ++k) {
    const Constraints::Row& row = constraints.rows[k];
    if (!(std::abs(z_[k]) < kLargestMultiplier) || (!row.equality && z_[k] < 0)) z_[k] = 0;
    if (z_[k] == 0) continue;
    // The sizes of a constraint's terms add up to at most this.
    const double terms = std::sqrt(2.0 * (row.end - row.begin)) * row.norm;
    constant_ += z_[k] * row.constant;
    sizes += std::abs(z_[k]) * (std::abs(row.constant) + terms);
    errors += std::abs(z_[k]) * row.error;
    entries += 2 * (row.end - row.begin);
    ++used;
  }
  // The constant and each entry below are sums of at most 12 products for each constraint: a cut
  // may repeat a pair.
  if (used > 0)
    constant_ =
        add_up(constant_, kEpsilon * (12.0 * used + 4) * sizes + 2 * errors + kUnderflowMargin);

  matrix_.order = q.order;
  matrix_.is_dense = prefers_dense(q.order, static_cast<double>(q.stored().size()) + entries);
  if (matrix_.is_dense) {
    matrix_.dense.set_zero(q.order, q.order);
    for (int i = 0; i < q.order; ++i) {
      q.for_row(i, [&](int j, double value) { matrix_.dense[i][j] = weight * value; });
    }
    constraints.add_to(z_, matrix_.dense);
  } else {
    pairs_.clear();
    append_pairs(q, weight, pairs_);
    for (int k = 0; k < constraints.size(); ++k) {
      for (const Term& term : constraints.terms_of(constraints.rows[k])) {
        if (z_[k] != 0) pairs_.push_back({term.i, term.j, z_[k] / 2 * term.value});
      }
    }
    merge_pairs(pairs_);
    store_sparse(pairs_, matrix_);
  }

  objective_.emplace(matrix_, weight * objective.alpha);
}

}  // namespace spherebound
