// Chooses the y and the order of the variables for which a node's ellipsoid holds few points.
#pragma once

#include "projection/central_path.hpp"
#include "proof/ellipsoid.hpp"
#include "search/nodes/active_node.hpp"

namespace spherebound {

class EllipsoidFit {
 public:
  // Keeps the multipliers of the task's bracket, and moves its y to where the ellipsoid is thin.
  // False if the node is too large, or rounding prevents it. The other calls need a success.
  bool fit(ActiveNode& node);

  // The same from any y, and multipliers of the node's constraints and of cuts. They need not prove
  // anything.
  bool fit(ActiveNode& node, std::span<const double> y, std::span<const double> z,
           std::span<const WeightedCut> cuts);

  // On the task's objective.
  double bound() const { return ellipsoid_.bound(); }

  // As in Ellipsoid. These report the bound, and `enumerate` tells if it has finished the node.
  double predict(ActiveNode& node, double most_work);
  bool enumerate(ActiveNode& node, double most_work);

  // If the ellipsoid is flat, looks for one that needs less than the predicted work. Returns the
  // prediction for the one that it keeps.
  double thicken(ActiveNode& node, double predicted, double most_work);

  // Nearly the best X for these multipliers.
  const Matrix<double>& x() const { return x_; }

  // The multipliers, and as the factor an F with FF' = Diag(y) - C.
  void save(CutState& state) const;

 private:
  Evidence evidence() const {
    return {.y = y_, .z = ellipsoid_.dualized().z(), .order = variables_};
  }
  bool move_to(const Context& context, std::span<const double> y, double target);
  void choose_order();

  Ellipsoid ellipsoid_;
  CentralPath path_;
  Vector y_;
  double target_ = 0;  // For e'y.
  std::vector<int> variables_;
  Matrix<double> x_, sums_;
};

}  // namespace spherebound
