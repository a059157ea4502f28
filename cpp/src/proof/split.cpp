#include "proof/split.hpp"

#include "linalg/rounding.hpp"

namespace spherebound {

Split::Split(const Objective& whole, const std::vector<bool>& is_second) : whole_(whole) {
  std::vector<int> places(whole.order);
  for (int i = 0; i < whole.order; ++i) {
    places[i] = matrices_[is_second[i]].order++;
    rows_[is_second[i]].push_back(i);
  }
  for (const int side : {0, 1}) {
    Symmetric& q = matrices_[side];
    q.is_dense = false;
    q.starts.assign(1, 0);
    for (const int i : rows_[side]) {
      whole.q.for_row(i, [&](int j, double value) {
        if (is_second[j] != is_second[i]) throw std::logic_error("an entry joins the two sets");
        q.columns.push_back(places[j]);
        q.values.push_back(value);
      });
      q.starts.push_back(static_cast<int>(q.columns.size()));
    }
    parts_[side].emplace(q, side == 0 ? whole.alpha : 0);
  }
}

double Split::constant() const {
  const double n = whole_.order;
  const double first = matrices_[0].order;
  return whole_.alpha / 2 * (n - first) * (n + first) * (1 + 2 * kEpsilon) + kUnderflowMargin;
}

}  // namespace spherebound
