// A root whose spins are the digits of integers, and whose objective curves towards a point inside
// their box. The semidefinite bounds are weak there, and spheres of growing radius are not.
#pragma once

#include "proof/sphere.hpp"
#include "search/nodes/active_node.hpp"

namespace spherebound {

class IntegerNode {
 public:
  // Whether it suits the node, which must have a task and a point.
  bool begin(ActiveNode& node);

  // Goes on until it has visited so many partial points in all. True if the node is finished.
  bool run(ActiveNode& node, double work);

  // On the task.
  double bound() const { return bound_; }

 private:
  bool fit(ActiveNode& node);
  bool invert(Matrix<double>& inverse) const;

  std::optional<IntegerForm> form_;
  Vector shifts_;
  Sphere sphere_;
  bool has_equal_twins_ =
      false;  // Whether other digits of the same integers are known to be no better.
  double bound_ = 0;
  // The passes that prove a bound, and those that look for points.
  struct Ladder {
    double rung = 0;  // The radius, or the slope, of the last pass.
    double step = 0;
    double last = 0;  // The work of that pass, and of all.
    double work = 0;
  } proving_, looking_;
};

}  // namespace spherebound
