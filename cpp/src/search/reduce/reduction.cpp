#include "search/reduce/reduction.hpp"

namespace spherebound {

// Each is a file in this folder. They run in this order, from the first again after each success.
extern const Reduction kDominance, kOneSided, kProbing;
constexpr const Reduction* kReductions[] = {&kDominance, &kOneSided, &kProbing};

bool reduce(ActiveNode& node, bool is_root) {
  const Plan& plan = node.plan();
  bool has_run[std::size(kReductions)] = {};
  for (std::size_t k = 0; k < std::size(kReductions) && plan.reduces;) {
    const Reduction& reduction = *kReductions[k];
    const bool is_due = reduction.is_repeated || (is_root && !has_run[k]);
    has_run[k++] = true;
    const bool is_allowed = (reduction.is_provable || !plan.needs_proof) &&
                            (reduction.keeps_every_point || !plan.keeps_every_point);
    if (!is_due || !is_allowed || !reduction.suits(node)) continue;
    const int before = node.subproblem().q.order;
    const Tally tally("reduce", reduction.name);
    const std::vector<Merge> merges = reduction.find(node);
    if (merges.empty()) continue;
    node.context().note("%s finds %zu merges", reduction.name, merges.size());
    if (!node.narrow(merges)) return false;
    Tally::gain(before - node.subproblem().q.order);
    if (node.subproblem().q.order < before) k = 0;
  }
  return true;
}

}  // namespace spherebound
