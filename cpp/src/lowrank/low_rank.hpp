// The low-rank engine: sweeps over X = VV', with the rank, the over-relaxation and the precision
// adapted on the way, and a proof tried once the span of V says that it can succeed.
#pragma once

#include "linalg/eigensolver.hpp"
#include "lowrank/balance.hpp"
#include "lowrank/decoupling.hpp"
#include "lowrank/over_relaxation.hpp"
#include "lowrank/ritz_factor.hpp"
#include "lowrank/schedule.hpp"
#include "task/prover.hpp"

namespace spherebound {

class LowRankEngine {
 public:
  // The bytes of workspace at the rank that it starts from.
  static double memory(const Objective& objective);

  // The widest factor that can be of use, whose workspace fits the memory limit `copies` times, and
  // for which the time limit allows enough sweeps.
  static int most_rank(const Task& task, double copies);

  // `start`, if not null, has N rows. Gives up after the effort of `patience` sweeps, or from
  // `trial` sweeps on if their rate says that this will be far from enough.
  void run(Task& task, const Spectrum& spectrum, const Matrix<double>* start, std::int64_t patience,
           std::int64_t trial = Schedule::kNever);

  // The y of the last iterate.
  const Vector& multipliers() const { return y_; }

 private:
  enum class Next { kContinue, kRestart, kEnd, kMorePrecision };

  // What the last audit saw.
  struct Audited {
    double lower = -kInfinity;
    double step = kInfinity;
    int idle = 0;  // Audits that found no progress near the noise.
  };

  void begin(Task& task, const Spectrum& spectrum, const Matrix<double>* start);
  template <class T>
  Next iterate(Task& task, const Spectrum& spectrum, Sweeper<T>& sweeper, std::int64_t patience);
  template <class T>
  void restart(Task& task, const Spectrum& spectrum, Sweeper<T>& sweeper);
  template <class T>
  Next turn_columns(Task& task, const SweepReport& report, Sweeper<T>& sweeper);
  void measure(Task& task);
  Next audit(Task& task, const SweepReport& report, double noise, Next next);
  Next check(Task& task, const SweepReport& report);
  Next review_rank(Task& task, const SweepReport& report);
  double ritz_shortfall(const Context& context, double shift);
  double second_order_shortfall(const Task& task, double allowed, double shift);
  bool prove_second_order(Task& task, double allowed);
  bool widen_if_saturated(Task& task, double share);
  bool has_second_order() const;

  bool is_stalling(const Task& task, std::int64_t patience) const;

  Candidate candidate() const { return {{y_, factor_, mu_}, square_}; }

  Sweeper<float> single_;
  Sweeper<double> double_;
  Eigensolver eigensolver_;
  RitzFactor ritz_factor_;
  OverRelaxation over_relaxation_;
  Schedule schedule_;
  Audited audited_;
  Balance balance_;
  Decoupling decoupling_;

  double effort_ = 0;  // In sweeps at the first rank.
  std::int64_t trial_ = 0;
  int first_rank_ = 0;
  int most_rank_ = 0;
  int failures_ = 0;
  bool split_ = false;
  bool aligned_ = false;
  double ritz_share_ = 0;  // Of the room, that the Ritz value may take before a proof is tried.
  double separation_ = 0;  // For RitzFactor. It shrinks with each proof that fails.

  // As of the last `measure`.
  Matrix<double> factor_, gram_, residual_;
  Vector y_;
  double square_ = 0;
  double lower_ = 0;
  double mu_ = 0;

  Matrix<double> average_;  // See Sweeper::split.
  Matrix<double> ritz_, small_, scratch_;
  Vector eigenvalues_;
};

}  // namespace spherebound
