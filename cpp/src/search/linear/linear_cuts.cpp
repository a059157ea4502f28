#include "search/linear/linear_cuts.hpp"

#include "task/statistics.hpp"

namespace spherebound {

// Each is in a file of this folder.
extern const LinearFamily kProductLimits, kCliques, kCovers, kLinearCycles;
constexpr const LinearFamily* kLinearFamilies[] = {&kProductLimits, &kCliques, &kCovers,
                                                   &kLinearCycles};

bool separate_linear(const LinearSeparation& separation, bool is_root, bool may_read_rows) {
  const std::size_t before = separation.rows.cuts().size();
  for (const LinearFamily* family : kLinearFamilies) {
    if (!(is_root || family->runs_in_tree) || (family->reads_rows && !may_read_rows)) continue;
    const Tally tally("cuts", family->name);
    family->find(separation);
    Tally::gain(static_cast<double>(separation.rows.cuts().size() - before));
    if (separation.rows.cuts().size() > before) return true;
  }
  return false;
}

}  // namespace spherebound
