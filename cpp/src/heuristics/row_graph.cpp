#include "heuristics/row_graph.hpp"

namespace spherebound {

bool RowGraph::suits(const Constraints& constraints, int order) {
  return !constraints.empty() && std::ranges::all_of(constraints.terms, [&](const Term& term) {
    return term.j == order - 1;
  });
}

// They are in no other row and in no product, cost in proportion to their size, and leave no hole:
// each is at most one unit above the sum of the smaller ones.
void RowGraph::take_out_slacks(Row& row, std::span<const int> uses) {
  const int last = q.order - 1;
  std::vector<Entry> slacks, others;
  Vector rates;
  double unit = kInfinity;
  for (const Entry& entry : row.entries) {
    bool is_alone = uses[entry.index] == 1;
    double cost = 0;
    if (is_alone)
      q.for_row(entry.index, [&](int j, double value) {
        j == last ? void(cost = value) : void(is_alone &= value == 0);
      });
    (is_alone ? slacks : others).push_back(entry);
    if (is_alone) rates.push_back(cost / entry.value);
    unit = std::min(unit, std::abs(entry.value));
  }
  if (slacks.empty() || others.empty()) return;
  const auto [low, high] = std::ranges::minmax(rates);
  std::ranges::sort(slacks, std::greater{},
                    [](const Entry& entry) { return std::abs(entry.value); });
  double total = 0;
  for (auto slack = slacks.rbegin(); slack != slacks.rend(); total += std::abs(slack++->value)) {
    if (std::abs(slack->value) > (total + unit) * (1 + 1e-9)) return;
  }
  const double finest = std::abs(slacks.back().value);
  const auto is_whole = [&](const Entry& entry) {
    return std::abs(std::remainder(entry.value, finest)) <= 1e-9 * finest;
  };
  if (high - low > 1e-9 * std::abs(high) || !std::ranges::all_of(row.entries, is_whole)) return;
  for (const Entry& entry : others) bias[entry.index] -= high * entry.value;
  row = {row.least - total, row.most + total, std::move(others), std::move(slacks), row.side};
}

RowGraph::RowGraph(const Symmetric& matrix, const Constraints& constraints)
    : q(matrix), columns(q.order), bias(q.order, 0), linear(bias), reach(bias) {
  std::vector<int> uses(q.order, 0);
  for (const Term& term : constraints.terms) uses[term.i] += term.value != 0;
  std::vector<char> is_slack(q.order, 0);
  for (const Constraints::Row& given : constraints.rows) {
    double total = 0;
    for (const Term& term : constraints.terms_of(given)) total += std::abs(term.value);
    if (!(total > 1e-100)) continue;
    const double scale = (given.end - given.begin) / (2 * total);
    // The allowance covers the drift of the sums. The caller checks a point exactly.
    const double side = -scale * given.constant, allowance = scale * given.error + 1e-9;
    Row row{side - allowance, given.equality ? side + allowance : kInfinity, {}, {}, side};
    for (const Term& term : constraints.terms_of(given)) {
      if (term.value != 0) row.entries.push_back({term.i, scale * term.value});
    }
    if (given.equality) take_out_slacks(row, uses);
    for (const Entry& entry : row.slacks) is_slack[entry.index] = 1;
    for (const Entry& entry : row.entries)
      columns[entry.index].push_back({static_cast<int>(rows.size()), entry.value});
    rows.push_back(std::move(row));
  }
  has_inner_product.assign(rows.size(), false);
  const auto only_row = [&](int i) { return columns[i].size() == 1 ? columns[i][0].index : -1; };
  for (int i = 0; i + 1 < q.order; ++i) {
    if (is_slack[i] == 0) movable.push_back(i);
    q.for_row(i, [&](int j, double value) {
      j + 1 == q.order ? linear[i] += value : reach[i] += (1 - 1e-9) * std::abs(value);
    });
    if (only_row(i) < 0) continue;
    q.for_row(i, [&](int j, double value) {
      if (value != 0 && only_row(j) == only_row(i)) has_inner_product[only_row(i)] = true;
    });
  }
}

void RowGraph::fill_slacks(Spins& x) const {
  for (const Row& row : rows) {
    if (row.slacks.empty()) continue;
    // From the least that they can add up to.
    double missing = row.side;
    for (const auto [i, value] : row.entries) missing -= value * x[i];
    for (const Entry& slack : row.slacks) missing += std::abs(slack.value);
    for (const auto [i, value] : row.slacks) {
      const bool raises = missing > 2 * std::abs(value) - std::abs(row.slacks.back().value);
      x[i] = raises == (value > 0) ? 1 : -1;
      if (raises) missing -= 2 * std::abs(value);
    }
  }
}

}  // namespace spherebound
