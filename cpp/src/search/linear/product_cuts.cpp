// What ties the column of a product to its two variables: McCormick's limits, which are triangles
// with the last spin, and rows times variables (level 1 of Sherali and Adams' RLT).
#include "search/linear/linear_cuts.hpp"

namespace spherebound {
namespace {

// The product of the two literals is at least 0.
void add_limit(LinearRows& rows, const LpModel::Product& product, int left, int right, int order) {
  rows.add({LinearCut::Family::kSum, {literal(product.i, left), literal(product.j, right), order}});
}

void find_limits(const LinearSeparation& separation) {
  constexpr double kLeast = 1e-6;
  const Vector& x = separation.model.x();
  const int order = separation.q.order;
  int column = order - 1;
  for (const LpModel::Product& product : separation.model.products()) {
    const double both = x[column++];
    if (both > x[product.i] + kLeast) add_limit(separation.rows, product, 1, -1, order);
    if (both > x[product.j] + kLeast) add_limit(separation.rows, product, -1, 1, order);
    if (both < x[product.i] + x[product.j] - 1 - kLeast)
      add_limit(separation.rows, product, -1, -1, order);
  }
}

}  // namespace

extern const LinearFamily kProductLimits{"limits of products", true, false, find_limits};

// A row times a variable pays if the objective already has half of its products.
void add_first_cuts(const Symmetric& q, LpModel& model, LinearRows& rows) {
  const int last = q.order - 1;
  std::vector<int> counts(q.order, 0), met;
  for (int k = 0; k < rows.own().size(); ++k) {
    if (!is_linear(rows.own(), k, q.order)) continue;
    const auto terms = rows.own().terms_of(rows.own().rows[k]);
    for (const Term& term : terms) {
      q.for_row(term.i, [&](int j, double) {
        if (j < last && counts[j]++ == 0) met.push_back(j);
      });
    }
    for (const int j : met) {
      if (counts[j] > 1 && 2 * counts[j] >= std::ssize(terms))
        rows.add({LinearCut::Family::kProduct, {literal(j, 1)}, k});
      counts[j] = 0;
    }
    met.clear();
  }
  model.update(rows);
  for (const LpModel::Product& product : model.products()) {
    if (product.is_tied || product.cost <= 0) continue;
    add_limit(rows, product, 1, -1, q.order);
    add_limit(rows, product, -1, 1, q.order);
  }
}

}  // namespace spherebound
