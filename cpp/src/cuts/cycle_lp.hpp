// The linear relaxation of a problem without constraints: |X_ij| <= 1 on the edges, and cycle cuts.
// It is exact on planar graphs and nearly so on lattices, and its proof needs no factorisation.
// Each proximal step is solved by ascent on one multiplier at a time.
#pragma once

#include "cuts/cycle_separator.hpp"
#include "cuts/relaxation.hpp"
#include "proof/linear_bound.hpp"

namespace spherebound {

// Where the relaxation stands, and what a related one can start from.
struct CycleState {
  // As in Cycles.
  CycleState mapped(std::span<const int> map, double scale) const;

  Cycles cycles;
  std::vector<Term> x;  // X on some edges.
};

class CycleLp final : public Relaxation {
 public:
  CycleLp() : Relaxation({4, 0.3}) {}

  // The task, at alpha = 0, must outlive the use. Its bracket gets the proofs.
  void begin(Task& task, const CycleState& start);

  const char* name() const override { return "cycles"; }
  bool round() override;  // New cycles, then some steps.
  double round_work() const override;
  double estimate() const override { return estimate_; }
  void prove() override;
  const UpperBound& proven() const override { return task_->bracket.upper; }

  const LinearBound& last_proof() const { return last_proof_; }

  // The share of the edges on which a point would lose more than this distance.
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

  Task* task_ = nullptr;
  CyclePool pool_;
  CycleSeparator separator_;
  Vector x_;
  Vector reduced_;  // The weights, less the multipliers of their cycles.
  Vector target_;   // Where the step leads, before it is clipped.
  double step_ = 0;
  double estimate_ = 0;
  Constraints constraints_;
  LinearBound last_proof_;
};

}  // namespace spherebound
