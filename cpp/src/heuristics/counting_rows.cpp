#include "heuristics/counting_rows.hpp"

namespace spherebound {

CountingRows::CountingRows(const Constraints& constraints, int order) : rows_of_(order) {
  for (int k = 0; k < constraints.size(); ++k) {
    const auto terms = constraints.terms_of(constraints.rows[k]);
    if (!terms.empty() && !add(constraints.rows[k], terms, order - 1)) others_.push_back(k);
  }
}

// False if the row is of another kind, or no count meets it.
bool CountingRows::add(const Constraints::Row& row, std::span<const Term> terms, int last) {
  double unit = std::abs(terms[0].value);
  for (const Term& term : terms) unit = std::min(unit, std::abs(term.value));
  const auto counts = [&](const Term& term) {
    return term.j == last && (std::abs(term.value) == unit || std::abs(term.value) == 2 * unit);
  };
  if (unit == 0 || !std::ranges::all_of(terms, counts)) return false;
  double level = -row.constant / (2 * unit);
  for (const Term& term : terms) level += term.value / (2 * unit);
  const double allowance = row.error / (2 * unit) + 1e-9;
  const double beyond = 2.0 * static_cast<double>(terms.size()) + 1;
  const double least = std::max(std::ceil(level - allowance), -beyond);
  const double most = row.equality ? std::min(std::floor(level + allowance), beyond) : beyond;
  if (!(least <= most)) return false;
  std::vector<Entry>& variables = variables_.emplace_back();
  variables.reserve(terms.size());
  for (const Term& term : terms) {
    const int weight = static_cast<int>(term.value / unit);
    variables.push_back({term.i, weight});
    rows_of_[term.i].push_back({size(), weight});
  }
  rows_.push_back({static_cast<int>(least), static_cast<int>(most)});
  return true;
}

int CountingRows::one_hot_sign(int k) const {
  if (rows_[k].least != rows_[k].most) return 0;
  int lowest = 0;
  int highest = 0;
  for (const Entry& entry : variables_[k]) {
    if (std::abs(entry.weight) != 1) return 0;
    (entry.weight < 0 ? lowest : highest) += entry.weight;
  }
  return rows_[k].least == lowest + 1 ? 1 : rows_[k].least == highest - 1 ? -1 : 0;
}

void CountingRows::measure(const Vector& x) {
  for (int k = 0; k < size(); ++k) {
    rows_[k].count = 0;
    for (const auto [i, weight] : variables_[k]) rows_[k].count += x[i] > 0 ? weight : 0;
  }
}

}  // namespace spherebound
