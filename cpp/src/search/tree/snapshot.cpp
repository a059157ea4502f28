#include "search/tree/snapshot.hpp"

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
  return state.factor.rows() == order && state.factor.cols() > 0 &&
         std::ssize(state.z) == constraints &&
         std::ranges::all_of(state.cuts, is_cut, &WeightedCut::cut);
}

bool is_state(const CycleState& state, int order) {
  const Cycles& cycles = state.cycles;
  const auto is_edge = [&](const Term& x) {
    return std::min(x.i, x.j) >= 0 && std::max(x.i, x.j) < order;
  };
  return cycles.starts.size() == cycles.z.size() + 1 && cycles.starts[0] == 0 &&
         std::ranges::is_sorted(cycles.starts) &&
         cycles.starts.back() == std::ssize(cycles.literals) &&
         std::ranges::all_of(cycles.literals,
                             [&](int entry) { return is_literal(entry, order); }) &&
         std::ranges::all_of(state.x, is_edge);
}

bool fits_kind(const Parent& parent, int constraints) {
  const int order = parent.contraction.back();
  return std::visit(
      [&]<class Kind>(const Kind& kind) {
        if constexpr (std::is_same_v<Kind, ColdKind>) {
          return true;
        } else if constexpr (std::is_same_v<Kind, CycleKind>) {
          return is_state(kind.state, static_cast<int>(parent.contraction.size()));
        } else if constexpr (std::is_same_v<Kind, LinearKind>) {
          const Contraction& origin = kind.origin->contraction;
          return is_contraction(origin, static_cast<int>(parent.contraction.size())) &&
                 kind.variable >= 0 && kind.variable < origin.back() - 1;
        } else if constexpr (std::is_same_v<Kind, SplittingKind>) {
          const SplittingState& own = kind.splitting;
          return is_state(kind.state, order, constraints) && own.slack.rows() == order &&
                 own.slack.cols() == order && std::abs(own.side) == 1;
        } else {
          return is_state(kind.state, order, constraints);
        }
      },
      parent.kind);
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
    return is_contraction(contraction, order) && fits_kind(*node.parent, constraints) &&
           (!node.merge || is_merge(*node.merge, contraction.back())) && node.bound < kInfinity &&
           !std::isnan(node.estimate);
  };
  if (!(frontier.closed_bound < kInfinity && frontier.nodes >= 0 && frontier.nodes < kMostNodes &&
        std::ranges::all_of(frontier.open, is_node))) {
    throw std::invalid_argument("its nodes do not fit the problem");
  }
}

}  // namespace spherebound
