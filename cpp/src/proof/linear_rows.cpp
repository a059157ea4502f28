#include "proof/linear_rows.hpp"

namespace spherebound {

void LinearRows::begin(const Constraints& own, int order) {
  own_ = &own;
  order_ = order;
  all_ = own;
  cuts_.clear();
  knapsacks_.reset();
}

const Knapsacks& LinearRows::knapsacks() {
  if (!knapsacks_) knapsacks_.emplace(*own_, order_);
  return *knapsacks_;
}

bool LinearRows::add(LinearCut cut) {
  using Family = LinearCut::Family;
  const std::vector<int>& literals = cut.literals;
  const int size = static_cast<int>(literals.size());
  // Only a sum and a cycle may have the last spin.
  const int largest =
      cut.family == Family::kSum || cut.family == Family::kCycle ? order_ : order_ - 1;
  if (!std::ranges::all_of(
          literals, [&](int entry) { return entry != 0 && entry >= -largest && entry <= largest; }))
    return false;
  if (cut.family == Family::kSum && size == 3) {
    append_cut({.literals = {literals[0], literals[1], literals[2]}}, *own_, order_, scratch_,
               all_);
  } else if (cut.family == Family::kProduct && size == 1 && cut.row >= 0 &&
             cut.row < own_->size() && is_linear(*own_, cut.row, order_)) {
    append_cut({cut.row, {literals[0]}}, *own_, order_, scratch_, all_);
  } else if (cut.family == Family::kCycle && size >= 3) {
    bool has_loop = false;
    for_cycle_edges(literals, [&](int i, int j, int) { has_loop |= i == j; });
    if (has_loop) return false;
    append_cycle(literals, scratch_, all_);
  } else if (cut.family == Family::kCount &&
             knapsacks().allow_at_most(cut.most, literals, cut.row)) {
    append_count(cut.most, literals, order_, scratch_, all_);
  } else {
    return false;
  }
  all_.cuts.clear();
  all_.cycles.clear();
  cuts_.push_back(std::move(cut));
  return true;
}

}  // namespace spherebound
