#include "proof/knapsacks.hpp"

#include "linalg/rounding.hpp"

namespace spherebound {

Knapsacks::Knapsacks(const Constraints& constraints, int order) : uses_(2 * order) {
  for (int k = 0; k < constraints.size(); ++k) {
    const Constraints::Row& row = constraints.rows[k];
    double reach = 0;
    for (const Term& term : constraints.terms_of(row)) reach += std::abs(term.value);
    // For the rounding of that sum, and of any sum of costs.
    const double margin =
        row.error + 4 * kEpsilon * (row.end - row.begin + 4) * (reach + std::abs(row.constant));
    for (int side = 1; side >= (row.equality ? -1 : 1); side -= 2) {
      Knapsack sack{k, side * row.constant + reach + margin + kUnderflowMargin, {}};
      for (const Term& term : constraints.terms_of(row)) {
        if (term.j == order - 1 && term.value != 0)
          sack.items.push_back(
              {literal(term.i, term.value > 0 ? -side : side), 2 * std::abs(term.value)});
      }
      if (sack.items.size() < 2) continue;
      std::ranges::stable_sort(sack.items, std::greater{}, &Item::cost);
      for (const Item& item : sack.items)
        uses_[index_of(item.literal)].emplace_back(static_cast<int>(all_.size()), item.cost);
      all_.push_back(std::move(sack));
    }
  }
}

bool Knapsacks::allow_at_most(int most, std::span<const int> literals, int row) const {
  std::vector<int> sorted(literals.begin(), literals.end());
  const auto size = [](int entry) { return std::abs(entry); };
  std::ranges::sort(sorted, {}, size);
  if (most < 1 || most >= std::ssize(sorted) ||
      std::ranges::adjacent_find(sorted, {}, size) != sorted.end())
    return false;
  if (most == 1) {
    std::vector<char> is_parted(sorted.size());
    return std::ranges::all_of(sorted, [&](int own) {
      std::ranges::fill(is_parted, 0);
      for_conflicts(own, [&](int other) {
        const auto at = std::ranges::lower_bound(sorted, size(other), {}, size);
        if (at != sorted.end() && *at == other) is_parted[at - sorted.begin()] = 1;
      });
      return std::ranges::count(is_parted, 0) == 1;
    });
  }
  for (const auto& first : uses_[index_of(sorted[0])]) {
    const int k = first.first;
    if (all_[k].row != row) continue;
    Vector costs;
    for (const int entry : sorted) {
      const auto& uses = uses_[index_of(entry)];
      const auto at = std::ranges::find(uses, k, &std::pair<int, double>::first);
      costs.push_back(at != uses.end() ? at->second : 0);
    }
    std::ranges::sort(costs);
    if (as_vector(costs).head(most + 1).sum() > all_[k].spare) return true;
  }
  return false;
}

void append_count(int most, std::span<const int> literals, int order, std::vector<Term>& scratch,
                  Constraints& to) {
  scratch.clear();
  for (const int entry : literals)
    scratch.push_back({variable_of(entry), order - 1, -1.0 * sign_of(entry)});
  to.add({.constant = 2.0 * most - static_cast<double>(literals.size())}, scratch);
}

}  // namespace spherebound
