// Minimises |W^1/2 (X - A) W^1/2| over the correlation matrices X with eigenvalues of at least f
// and some entries given. Y = W^1/2 (X - f I) W^1/2 makes that a plain projection, whose diagonal
// is (1 - f) w.
#pragma once

#include "correlation/nearby.hpp"
#include "lowrank/low_rank.hpp"
#include "projection/newton.hpp"

namespace spherebound {

class CorrelationProjector {
 public:
  // The entries of `values` that the mask marks are kept. The floor is below 1.
  void set_up(std::span<const double> weights, double floor, const Matrix<double>& values,
              std::span<const std::uint8_t> fixed);

  // Ends once the diagonal and the given entries are met to `tol`. Later calls start from the
  // multipliers of the one before.
  Status project(const Context& context, Budget& budget, const Matrix<double>& target, double tol);

  // How far the diagonal and the given entries are from being met.
  double error() const;

  // The last X, with its diagonal scaled to 1.
  void result(const Context& context, Matrix<double>& x);

 private:
  void start_from_sweeps(const Context& context, Budget& budget, const Matrix<double>& target);
  bool finish_nearby(const Context& context, double tol);
  bool proves_infeasible(const Context& context, const Vector& multipliers, double sign);

  Projection projection_;
  Newton newton_;
  NearbyProjection nearby_;
  bool is_nearby_ = false;  // Whether `nearby_` holds the last X.
  Vector direction_, change_;
  Constraints constraints_;
  Vector roots_;  // W^1/2
  double floor_ = 0;
  bool started_ = false;
  bool evaluated_ = false;

  Symmetric off_diagonal_;
  Spectrum spectrum_;
  LowRankEngine low_rank_;
  Prover prover_;
  Bracket bracket_;
  Matrix<double> scratch_, transposed_;
};

}  // namespace spherebound
