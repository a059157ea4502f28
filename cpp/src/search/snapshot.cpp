#include "search/snapshot.hpp"

namespace spherebound {
namespace {

bool is_literal(int literal, int order) {
  return literal != 0 && literal >= -order && literal <= order;
}

bool is_contraction(const Contraction& contraction, int order) {
  if (std::ssize(contraction) != order || order == 0) return false;
  const int reduced = contraction.back();
  if (reduced < 1 || reduced > order) return false;
  std::vector<bool> used(reduced, false);
  for (const int entry : contraction) {
    if (!is_literal(entry, reduced)) return false;
    used[variable_of(entry)] = true;
  }
  return std::ranges::count(used, false) == 0;
}

bool is_state(const CutState& state, int order, int constraints) {
  const auto is_cut = [&](const Cut& cut) {
    return cut.constraint >= Cut::kSum && cut.constraint < constraints && cut.literals[0] != 0 &&
           std::ranges::all_of(
               cut.literals, [&](int entry) { return entry == 0 || is_literal(entry, order); });
  };
  return state.factor.rows() == 0 || (state.factor.rows() == order && state.factor.cols() > 0 &&
                                      std::ssize(state.z) == constraints &&
                                      std::ranges::all_of(state.cuts, is_cut, &WeightedCut::cut));
}

bool is_merge(const Merge& merge, int order) {
  return merge.i >= 0 && merge.i < merge.j && merge.j < order &&
         (merge.sign == 1 || merge.sign == -1);
}

}  // namespace

void check_frontier(const Frontier& frontier, int order, int constraints) {
  constexpr std::int64_t kMostNodes = std::int64_t{1} << 60;
  const auto is_node = [&](const Node& node) {
    const Contraction& contraction = node.parent->contraction;
    return is_contraction(contraction, order) &&
           is_state(node.parent->state, contraction.back(), constraints) &&
           (!node.merge || is_merge(*node.merge, contraction.back())) && node.bound < kInfinity &&
           !std::isnan(node.estimate);
  };
  if (!(frontier.closed_bound < kInfinity && frontier.nodes >= 0 && frontier.nodes < kMostNodes &&
        std::ranges::all_of(frontier.open, is_node))) {
    throw std::invalid_argument("its nodes do not fit the problem");
  }
}

}  // namespace spherebound
