#include "proof/cut.hpp"

namespace spherebound {

bool normalize_sum(Cut& cut) {
  auto& literals = cut.literals;
  const int size = size_of(cut);
  for (int a = 1; a < size; ++a) {
    for (int b = a; b > 0 && std::abs(literals[b]) < std::abs(literals[b - 1]); --b) {
      std::swap(literals[b], literals[b - 1]);
    }
  }
  int kept = 0;
  for (int a = 0; a < size; ++a) {
    if (kept > 0 && literals[kept - 1] == -literals[a]) {
      --kept;
    } else {
      literals[kept++] = literals[a];
    }
  }
  const int sign = sign_of(literals[0]);
  int distinct = 0;
  for (int a = 0; a < Cut::kMostLiterals; ++a) {
    literals[a] = a < kept ? sign * literals[a] : 0;
    distinct += a < kept && (a == 0 || literals[a] != literals[a - 1]);
  }
  return distinct >= 3;
}

bool is_linear(const Constraints& constraints, int k, int order) {
  const auto terms = constraints.terms_of(constraints.rows[k]);
  const auto counts = [](const Term& term) { return term.value != 0; };
  return std::ranges::any_of(terms, counts) && std::ranges::all_of(terms, [&](const Term& term) {
           return !counts(term) || term.j == order - 1;
         });
}

void append_cut(const Cut& cut, const Constraints& base, int order, std::vector<Term>& scratch,
                Constraints& to) {
  Constraints::Row row;
  scratch.clear();
  to.cuts.push_back(cut);
  const auto add = [&](int i, int j, double value) {
    if (i == j) {
      row.constant += value;
    } else if (value != 0) {
      scratch.push_back({std::min(i, j), std::max(i, j), value});
    }
  };
  if (cut.constraint == Cut::kSum) {
    // ((sum of the literals)^2 - 1) / 2 >= 0, in small integers.
    const int size = size_of(cut);
    row.constant = (size - 1) / 2.0;
    for (int a = 0; a < size; ++a) {
      for (int b = a + 1; b < size; ++b) {
        add(variable_of(cut.literals[a]), variable_of(cut.literals[b]),
            sign_of(cut.literals[a] * sign_of(cut.literals[b])));
      }
    }
    return to.add(row, scratch);
  }
  // g(x) (1 + literal) >= 0, or g(x) literal = 0. The last variable is the number 1.
  const Constraints::Row factor = base.rows[cut.constraint];
  const int j = variable_of(cut.literals[0]);
  const double sign = sign_of(cut.literals[0]);
  row.equality = factor.equality;
  if (!factor.equality) {
    row.constant = factor.constant;
    scratch.assign(base.terms_of(factor).begin(), base.terms_of(factor).end());
  }
  for (const Term& term : base.terms_of(factor)) add(term.i, j, sign * term.value);
  add(j, order - 1, sign * factor.constant);
  row.error = 2 * factor.error + std::numeric_limits<double>::epsilon() * std::abs(row.constant);
  to.add(row, scratch);
}

void append_cycle(std::span<const int> literals, std::vector<Term>& scratch, Constraints& to) {
  scratch.clear();
  for_cycle_edges(literals, [&](int i, int j, int sign) {
    assert(i != j);
    scratch.push_back({std::min(i, j), std::max(i, j), -1.0 * sign});
  });
  to.add({.constant = static_cast<double>(literals.size()) - 2}, scratch);
  to.cycles.insert(to.cycles.end(), literals.begin(), literals.end());
  to.cycles.push_back(0);
}

}  // namespace spherebound
