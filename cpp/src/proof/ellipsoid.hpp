// Uses the proof of a node, and not only its value. With C = Q + sum z_k Q_k and
// Diag(y) - C = U'U, each feasible point has the value
//
//     bound - |Ux|^2 - sum z_k g_k(x),
//
// so the better ones lie in an ellipsoid. They are enumerated along the rows of U, as Fincke and
// Pohst do for lattices.
#pragma once

#include "proof/enumeration.hpp"
#include "proof/row_checks.hpp"
#include "proof/upper_bound.hpp"

namespace spherebound {

class Ellipsoid {
 public:
  // Sets C from any multipliers of the constraints and of cuts.
  void dualize(const Objective& objective, const Constraints& constraints,
               std::span<const double> own_z, std::span<const WeightedCut> cuts);
  const Dualized& dualized() const { return dualized_; }
  const Matrix<double>& matrix() const { return c_; }

  // Sets U from any y, for an order of the variables that ends with the last one. False if
  // Diag(y) - C is not definite. The calls below need a success.
  bool factorize(const Context& context, std::span<const double> y, std::span<const int> variables);

  // On the objective.
  double bound() const { return bound_; }

  struct Walker {
    const Context& context;
    Random& random;
    Collector collector;
    double offer_work;  // The multiply-adds of an offer.
  };

  // The work that `enumerate` is likely to need, in multiply-adds, or infinity if that is more than
  // `most_work`. It is cheap, and offers the points that it meets.
  double predict(const Walker& walker, double most_work);

  // Offers the points inside, unless that takes more work. The bound is on the others.
  struct Enumerated {
    double bound;
    double work;
  };
  std::optional<Enumerated> enumerate(const Walker& walker, double most_work);

  // An F with FF' = Diag(y) - C.
  void get_factor(Matrix<double>& factor) const;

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

  template <bool IsSample>
  Walk walk(const Walker& walker, double most_work);
  void descend(int place);

  Constraints constraints_;  // With the cuts.
  Dualized dualized_;
  Matrix<double> c_;
  RowChecks checks_;
  double bound_ = kInfinity;
  double kept_ = 0;  // A true loss is at least this share of the computed one.

  // All that follows is in the order of the places, of which the last is set first.
  std::vector<int> places_;
  Matrix<double> factor_, columns_;  // U, and its transpose.
  Matrix<double> sums_;              // Row p is Ux over the places after p.
  std::vector<Level> levels_;
  Vector x_;
};

}  // namespace spherebound
