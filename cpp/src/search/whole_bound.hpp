// The plain bound of the whole problem. A search falls back on it while parts wait for their root,
// and since neither presolve nor cycles are sure to be as strong.
#pragma once

#include "spherebound/search.hpp"

namespace spherebound {

struct WholeBound {
  double value = std::numeric_limits<double>::infinity();  // On x'Qx of the lifted problem.
  bool is_final = false;                                   // Whether more time would not help.
};

// The better of v(0) and the termwise bound, within these seconds and, unless they are negative,
// these iterations. It ends as soon as v(0) is seen
// to be above `known`.
WholeBound bound_whole(const Problem& problem, const SearchOptions& options, double known,
                       double seconds, std::int64_t iterations, const std::function<void()>& poll);

}  // namespace spherebound
