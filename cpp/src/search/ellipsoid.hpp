// Uses the proof of a node, and not only its value. With C = Q + sum z_k Q_k and
// Diag(y) - C = U'U, each feasible point has the value
//
//     bound - |Ux|^2 - sum z_k g_k(x),
//
// so the better ones lie in an ellipsoid. They are enumerated along the rows of U, as Fincke and
// Pohst do for lattices.
#pragma once

#include "projection/central_path.hpp"
#include "search/node_work.hpp"
#include "search/row_checks.hpp"

namespace spherebound {

class Ellipsoid {
 public:
  // Beyond this order, fitting costs more than it is likely to save.
  static constexpr int kLargestOrder = 512;

  // Keeps the multipliers of the task's bracket, and moves its y to where the ellipsoid is thin.
  // False if the node is too large, or rounding prevents it. The other calls need a success.
  bool fit(NodeWork& work);

  // The same from any y, and multipliers of the node's constraints and of cuts. They need not prove
  // anything.
  bool fit(NodeWork& work, std::span<const double> y, std::span<const double> z,
           std::span<const WeightedCut> cuts);

  // On the task's objective.
  double bound() const { return bound_; }

  // The work that `enumerate` is likely to need, in multiply-adds, or infinity if that is more than
  // `most_work`. It is cheap, reports the bound, and offers the points that it meets.
  double predict(NodeWork& work, double most_work);

  // If the ellipsoid is flat, looks for one that needs less than the predicted work. Returns the
  // prediction for the one that it keeps.
  double thicken(NodeWork& work, double predicted, double most_work);

  // Offers the points inside. True if that finishes the node within so much work.
  bool enumerate(NodeWork& work, double most_work);

  // Nearly the best X for these multipliers.
  const Matrix<double>& x() const { return x_matrix_; }

  // The multipliers, and as the factor an F with FF' = Diag(y) - C.
  void save(CutState& state) const;

 private:
  struct Walk {
    double work = 0;                // Infinite if it was given up.
    double least_loss = kInfinity;  // Of the paths that it left.
  };
  // Where the walk stands at one place.
  struct Level {
    double loss = 0;  // Of the later places.
    int tried = 0;
    double weight = 1;  // How many paths this one stands for, in a sample.
    double seen = 0;    // The sum of those weights.
  };

  void dualize(const Task& task, std::span<const double> own_z, std::span<const WeightedCut> cuts);
  Evidence evidence() const { return {.y = y_, .z = dualized_.z(), .order = variables_}; }
  void choose_order();
  bool factorize(const Context& context);
  template <bool IsSample>
  Walk walk(NodeWork& work, double most_work);
  void descend(int place);

  Constraints constraints_;  // With the cuts.
  Dualized dualized_;
  Matrix<double> c_, x_matrix_;
  Vector y_;
  double target_ = 0;  // For e'y.
  CentralPath path_;
  RowChecks checks_;
  double bound_ = kInfinity;
  double kept_ = 0;  // A true loss is at least this share of the computed one.

  // All that follows is in the order of the places, of which the last is set first.
  std::vector<int> places_, variables_;
  Matrix<double> factor_, columns_;  // U, and its transpose.
  Matrix<double> sums_;              // Row p is Ux over the places after p.
  std::vector<Level> levels_;
  Vector x_, scratch_;
};

}  // namespace spherebound
