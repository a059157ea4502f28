// The low-rank engine under constraints: the method of multipliers finds X and z, and sweeps with z
// frozen find the y that proves the bound.
#pragma once

#include "constrained/lagrangian.hpp"
#include "constrained/multiplier_method.hpp"
#include "task/point_meter.hpp"

namespace spherebound {

class ConstrainedEngine {
 public:
  explicit ConstrainedEngine(Lagrangian& lagrangian) : lagrangian_(lagrangian) {}

  // Gives up after `patience` steps. If another engine can take over, it also gives up where that
  // one is better placed, and then leaves the proof to it.
  void run(Task& task, const Spectrum& spectrum, Start start, std::int64_t patience,
           bool may_hand_over);

  Start iterate() const { return {&method_.factor, method_.z}; }

 private:
  enum class Next { kContinue, kFinish, kReturn };

  // Where the last round stands.
  struct Standing {
    double dual;      // The bound that z is likely to prove.
    double allowed;   // The gap that the tolerance allows.
    double room;      // The gap that a proof may leave.
    double residual;  // The size of the gradient, in the units of a gap.
    bool closing;     // Whether X is feasible, and near enough to the dual.
  };

  // What a run remembers between its rounds.
  struct History {
    double least_violation = kInfinity;
    int idle_rounds = 0;  // Since the violation last fell by a tenth.
    // The next proof waits for this step, or for a residual below this one.
    std::int64_t next_proof = 0;
    double proof_residual = kInfinity;
    int failures = 0;
    int stationary_failures = 0;
    std::int64_t next_review = 0;
  };

  void begin(Task& task, const Spectrum& spectrum, Start start);
  Standing standing(const Goal& goal) const;
  bool suspects_infeasibility(const Task& task, const Standing& now);
  bool prove_infeasible(Task& task);
  bool is_proof_due(const Task& task, const Standing& now) const;
  Next try_proof(Task& task, const Standing& now);
  Next recover(Task& task, const Standing& now);
  void review_rank(Task& task);
  void finish(Task& task);

  Lagrangian& lagrangian_;
  MultiplierMethod method_;
  PointMeter meter_;
  History history_;
  bool may_hand_over_ = false;
  int most_rank_ = 0;
  double first_penalty_ = 0;
  Vector direction_;
  Matrix<double> scratch_;
};

}  // namespace spherebound
