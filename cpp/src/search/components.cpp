#include "search/components.hpp"

#include "model/pairs.hpp"

namespace spherebound {

std::vector<std::vector<int>> find_components(const Symmetric& q, int least_order) {
  const int last = q.order - 1;
  std::vector<bool> seen(q.order, false);
  seen[last] = true;
  std::vector<std::vector<int>> connected;
  for (int first = 0; first < last; ++first) {
    if (seen[first]) continue;
    seen[first] = true;
    std::vector<int>& members = connected.emplace_back(1, first);
    for (std::size_t at = 0; at < members.size(); ++at) {
      q.for_row(members[at], [&](int j, double value) {
        if (value == 0 || seen[j]) return;
        seen[j] = true;
        members.push_back(j);
      });
    }
  }
  std::ranges::stable_sort(connected, {}, &std::vector<int>::size);
  std::vector<std::vector<int>> parts(1);
  for (const std::vector<int>& members : connected) {
    if (!parts.back().empty() && std::ssize(parts.back()) + std::ssize(members) >= least_order)
      parts.emplace_back();
    parts.back().insert(parts.back().end(), members.begin(), members.end());
  }
  for (std::vector<int>& part : parts) {
    std::ranges::sort(part);
    part.push_back(last);
  }
  return parts;
}

void restrict_to(const Symmetric& q, const std::vector<int>& variables, Symmetric& part) {
  part.order = static_cast<int>(variables.size());
  const bool is_whole = part.order == q.order;
  if (is_whole && q.is_dense) return part.assign(q);
  std::vector<Term> pairs;
  for (int a = 0; a + 1 < part.order; ++a) {
    q.for_row(variables[a], [&](int j, double value) {
      if (j <= variables[a] || value == 0) return;
      const auto b = is_whole ? j : std::ranges::lower_bound(variables, j) - variables.begin();
      pairs.push_back({a, static_cast<int>(b), value});
    });
  }
  store_sparse(pairs, part);
}

}  // namespace spherebound
