// The linear relaxation of a problem without constraints: |X_ij| <= 1 on the edges, and cycle cuts.
// It is exact on planar graphs and nearly so on lattices, and its proof needs no factorisation.
// Each proximal step is solved by ascent on one multiplier at a time.
#pragma once

#include "cuts/cycle_separator.hpp"
#include "cuts/pace.hpp"
#include "proof/upper_bound.hpp"

namespace spherebound {

// Where the relaxation stands, and what a related one can start from.
struct CycleState {
  // As in Cycles.
  CycleState mapped(std::span<const int> map, double scale) const;

  Cycles cycles;
  std::vector<Term> x;  // X on some edges.
};

class CycleLp {
 public:
  // The objective, at alpha = 0, must outlive the use.
  void begin(const Objective& objective, const CycleState& start);

  // New cycles, then some steps.
  void round(const Context& context, Random& random);

  // What `prove` would give now, and the least of those so far.
  double estimate() const { return estimate_; }
  const Pace& pace() const { return pace_; }

  // Offers the bound of the multipliers, and returns it. A point with x_i x_j against the sign of
  // an entry C_ij of `reduced` then lies 4 |C_ij| below it.
  double prove(UpperBound& upper);
  const Symmetric& reduced() const { return dualized_.objective().q; }

  // The share of the edges for which that loss is above the distance.
  double share_decided(double distance) const;

  // For each edge: what the point loses against the estimate, on it and on the cycles through it.
  Vector losses(const Spins& point) const;

  const EdgeGraph& graph() const { return pool_.graph(); }
  const Vector& x() const { return x_; }
  int size() const { return pool_.cycles().size(); }
  CycleState state() const;

 private:
  void measure();
  void pass();

  const Objective* objective_ = nullptr;
  CyclePool pool_;
  CycleSeparator separator_;
  Pace pace_{4, 0.3};
  Vector x_;
  Vector reduced_;  // The weights, less the multipliers of their cycles.
  Vector target_;   // Where the step leads, before it is clipped.
  double step_ = 0;
  double estimate_ = 0;
  Constraints constraints_;
  Dualized dualized_;
};

}  // namespace spherebound
