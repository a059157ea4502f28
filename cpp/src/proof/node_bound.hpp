// The bound of a node while it is worked on.
#pragma once

#include <algorithm>

#include "linalg/rounding.hpp"

namespace spherebound {

class NodeBound {
 public:
  explicit NodeBound(double inherited = kInfinity) : value_(inherited) {}

  // Over all points of the node that were not offered to the incumbent.
  double value() const { return value_; }

  // From now on the work leaves out some points, whose values are at most `bound`.
  void exclude(double bound) { excluded_ = std::max(excluded_, bound); }
  double excluded() const { return excluded_; }

  // For a bound on the points that are left. True if the node's has fallen.
  bool lower(double bound) {
    bound = std::max(bound, excluded_);
    if (!(bound < value_)) return false;
    value_ = bound;
    return true;
  }

 private:
  double value_;
  double excluded_ = -kInfinity;
};

}  // namespace spherebound
