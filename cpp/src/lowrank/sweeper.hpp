// Over-relaxed row-by-row ascent of L(VV', alpha) over the matrices V with unit rows.
#pragma once

#include <vector>

#include "linalg/eigensolver.hpp"
#include "lowrank/spectrum.hpp"
#include "task/task.hpp"

namespace spherebound {

struct SweepReport {
  double step = 0;      // The weighted root mean square of the rows' moves.
  double weight = 0;    // The sum of the rows' curvatures.
  double estimate = 0;  // Of L.
};

// T is float or double.
template <class T>
class Sweeper {
 public:
  // Copies Q in the precision and the order of the sweeps.
  void prepare(const Objective& objective);

  // Starts from this factor, whose rows have length 1.
  void start(const Matrix<double>& factor);

  // A lone negative eigenvalue of Q cancels over-relaxation. This makes its excess act through a
  // running average of V'u instead, which changes no fixed point, until the next `start`. The
  // average is one row, and columns that it lacks count as 0.
  void split(const Spectrum& spectrum, const Matrix<double>& average);
  void running_average(Matrix<double>& average) const;

  // For the next sweep, takes `force` from the gradient of each row, and `penalty` times what the
  // sum of the rows has moved by. It does not go with `split`.
  void tether(double penalty, const Matrix<double>& force);

  // Says that V'V is nearly diagonal, so that each column can have a step length of its own.
  void set_aligned(bool aligned) { aligned_ = aligned; }

  // For a sparse Q at alpha > 0: turns the factor so that V'V is diagonal, and returns its entries
  // in rising order, or none if that fails. From then on the sweeps take V'V to stay diagonal,
  // which makes them as cheap as at alpha = 0. It drifts, so this has to be repeated. `start` ends
  // it.
  std::span<const double> decouple(const Context& context);

  // `omega`, the factor of over-relaxation, is from 0 to 2.
  SweepReport sweep(const Context& context, double omega);

  const Matrix<T>& factor() const { return factor_; }

 private:
  // Rows whose gradients come from one product. Those of a sparse block are never neighbours.
  static constexpr int kBlock = 8;
  // How many entries ahead a sweep may look. The columns are padded for that.
  static constexpr int kPrefetchDistance = 24;

  struct Totals;

  void order_rows(const Symmetric& q);
  template <class P, int Width>
  void sweep_independent(T omega, Totals& totals);
  template <class P, int Width>
  void sweep_blocks(const Context& context, T omega, Totals& totals);

  SparseRow<T> sparse_row(int position) const;

  int order_ = 0;
  bool is_dense_ = true;
  bool aligned_ = false;
  bool is_decoupled_ = false;
  T alpha_ = 0;
  int sweeps_ = 0;
  Matrix<T> factor_;

  Matrix<T>
      dense_;  // The columns of one block after those of another, so a sweep reads it in order.
  std::vector<int> rows_;    // In the order of the sweep.
  std::vector<int> blocks_;  // Where each block of rows starts in it.
  std::vector<int> starts_, columns_;
  std::vector<T> values_;
  std::vector<int> color_, used_, sorted_;

  T excess_ = 0;
  T averaging_ = 0;
  std::vector<T> direction_;  // u
  Matrix<T> along_;           // How far V'u is ahead of its running average.

  Matrix<T> gram_;
  Matrix<T> curvature_;  // From the diagonal of V'V, then a row of scratch.
  Matrix<T> gradient_, moves_, left_, right_, turned_;

  Eigensolver eigensolver_;
  Matrix<double> axes_;
  Vector eigenvalues_;
};

}  // namespace spherebound
