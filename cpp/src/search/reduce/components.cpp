#include "search/reduce/components.hpp"

namespace spherebound {

std::vector<std::vector<int>> find_components(const Symmetric& q) {
  // Up to this order, which enumeration solves at once. Checkpoints count in these parts, so
  // another packing needs another version of their format.
  constexpr int kPackedOrder = 10;
  const int last = q.order - 1;
  std::vector<bool> seen(q.order, false);
  seen[last] = true;
  std::vector<std::vector<int>> connected;
  for (int first = 0, unseen = last; first < last; ++first) {
    if (seen[first]) continue;
    seen[first] = true;
    --unseen;
    std::vector<int>& members = connected.emplace_back(1, first);
    for (std::size_t at = 0; at < members.size() && unseen > 0; ++at) {
      q.for_row(members[at], [&](int j, double value) {
        if (value == 0 || seen[j]) return;
        seen[j] = true;
        --unseen;
        members.push_back(j);
      });
    }
  }
  std::ranges::stable_sort(connected, {}, &std::vector<int>::size);
  std::vector<std::vector<int>> parts(1);
  for (const std::vector<int>& members : connected) {
    if (!parts.back().empty() && std::ssize(parts.back()) + std::ssize(members) >= kPackedOrder)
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
  part.is_dense = false;
  part.starts.assign(1, 0);
  part.columns.clear();
  part.values.clear();
  const auto add = [&](int b, double value) {
    if (value == 0) return;
    part.columns.push_back(b);
    part.values.push_back(value);
  };
  // All parts share the last variable, whose long row is gathered from the others.
  Vector last(part.order - 1, 0);
  for (int a = 0; a + 1 < part.order; ++a) {
    q.for_row(variables[a], [&](int j, double value) {
      if (value == 0) return;
      if (j == q.order - 1) last[a] = value;
      add(static_cast<int>(std::ranges::lower_bound(variables, j) - variables.begin()), value);
    });
    part.starts.push_back(static_cast<int>(part.columns.size()));
  }
  for (int a = 0; a + 1 < part.order; ++a) add(a, last[a]);
  part.starts.push_back(static_cast<int>(part.columns.size()));
}

}  // namespace spherebound
