// Looks at every point of a small node.
#pragma once

#include "search/node_work.hpp"

namespace spherebound {

// Visits the points in Gray's order. Returns a bound, at most the threshold, on those that it did
// not offer.
double enumerate(NodeWork& work);

}  // namespace spherebound
