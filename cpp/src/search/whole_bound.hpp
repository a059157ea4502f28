// A bound on all the parts of a search at once, which holds until each has had its own root.
#pragma once

#include "spherebound/search.hpp"

namespace spherebound {

// On x'Qx of the lifted problem: the better of v(0) and the termwise bound, within these seconds.
double bound_whole(const Problem& problem, const SearchOptions& options, double seconds,
                   const std::function<void()>& poll);

}  // namespace spherebound
