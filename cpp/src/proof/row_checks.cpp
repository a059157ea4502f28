#include "proof/row_checks.hpp"

namespace spherebound {

void RowChecks::add_row(const Constraints& constraints, const Constraints::Row& row, double z,
                        std::span<const int> places) {
  terms_.clear();
  double rest = 0;
  for (const Term& term : constraints.terms_of(row)) {
    const auto [low, high] = std::minmax(places[term.i], places[term.j]);
    terms_.push_back({low, high, term.value});
    rest += std::abs(term.value);
  }
  std::ranges::sort(terms_, std::greater{}, &Term::i);
  const int count = static_cast<int>(terms_.size());
  // The value so far and `rest` each meet at most two roundings a term, of at most their total.
  const double allowed =
      row.error + kEpsilon * (2 * count + 4) * (rest + std::abs(row.constant)) + kUnderflowMargin;
  values_.push_back(row.constant);
  for (int k = 0; k < count;) {
    const int place = terms_[k].i;
    const int begin = static_cast<int>(links_.size());
    for (; k < count && terms_[k].i == place; ++k) {
      links_.push_back({terms_[k].j, terms_[k].value});
      rest -= std::abs(terms_[k].value);
    }
    const int end = static_cast<int>(links_.size());
    const int to = static_cast<int>(values_.size());
    values_.push_back(0);
    const double reach = std::max(rest, 0.0) + allowed;
    levels_[place].steps.push_back({begin, end, to - 1, to, -reach,
                                    row.equality ? reach : kInfinity,
                                    k == count && !row.equality ? z : 0});
    levels_[place].work += end - begin + 2;
  }
}

void RowChecks::add_sum(const Cut& cut, double z, std::span<const int> places) {
  const int begin = static_cast<int>(links_.size());
  const int size = size_of(cut);
  int place = static_cast<int>(places.size());
  for (int a = 0; a < size; ++a) {
    links_.push_back({places[variable_of(cut.literals[a])], 1.0 * sign_of(cut.literals[a])});
    place = std::min(place, links_.back().place);
  }
  levels_[place].sums.push_back({begin, begin + size, z / 2});
  levels_[place].work += size;
}

void RowChecks::prepare(const Constraints& constraints, std::span<const double> z,
                        std::span<const int> places) {
  levels_.assign(places.size(), {});
  links_.clear();
  values_.clear();
  const int own = constraints.size() - static_cast<int>(constraints.cuts.size());
  for (int k = 0; k < constraints.size(); ++k) {
    if (k < own) {
      add_row(constraints, constraints.rows[k], z[k], places);
    } else if (z[k] > 0 && constraints.cuts[k - own].constraint == Cut::kSum) {
      add_sum(constraints.cuts[k - own], z[k], places);
    }
  }
}

}  // namespace spherebound
