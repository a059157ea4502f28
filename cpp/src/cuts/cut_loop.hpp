// Tightens a relaxation round by round: drop slack cuts, add violated ones, and take some steps of
// the method of multipliers.
#pragma once

#include <optional>

#include "constrained/lagrangian.hpp"
#include "constrained/multiplier_method.hpp"
#include "cuts/cycle_separator.hpp"
#include "cuts/relaxation.hpp"
#include "cuts/separator.hpp"

namespace spherebound {

// Where a loop stands, and what another can start from.
struct CutState {
  Matrix<double> factor;
  Vector z;  // Of the problem's own constraints.
  std::vector<WeightedCut> cuts;
  double penalty = 0;  // 0 for a new start.

  // If there is a list, even an empty one, the loop looks for cycles alone, and stays sparse.
  std::optional<Cycles> cycles = {};
};

class CutLoop final : public Relaxation {
 public:
  static double memory(int order) { return 40.0 * order * order; }

  CutLoop() : Relaxation({4, 0.25}) {}

  struct Effort {
    bool is_large;         // Without constraints, it then gets a wider V and more search for cuts.
    int stages;            // Of the polishing in `close_in`. Many rounds raise it.
    double accuracy;       // Of `prove`.
    bool is_warm = false;  // Whether the first round keeps the cuts that it was given.
    bool is_lattice = false;  // Whether the cycles alone leave little of the plain gap.
  };

  // Takes the state over. The task, whose bracket gets the proofs, must outlive the loop's use.
  void begin(Task& base, CutState& state, Effort effort);

  const char* name() const override { return "cuts"; }
  bool round() override;
  double round_work() const override;
  double proof_work() const override;
  double estimate() const override {
    return method_.report().objective + method_.report().slackness;
  }
  const UpperBound& proven() const override { return task_->bracket.upper; }

  // The rounds leave V short of the maximum for their z, and so the bound of that z far above the
  // estimate. This goes on for one z with a small penalty, until the bound is at most `target` or
  // the estimate shows that it will not be.
  void close_in(double target) override;

  // The same for so many stages with no target, and then the best bound that z gives.
  void polish_and_prove(int stages, double accuracy);
  void prove() override { polish_and_prove(2, effort_.accuracy); }

  // The largest violation that the last separation found.
  double worst_violation() const { return worst_violation_; }

  // The task with the cuts as constraints, after the problem's own.
  Task& task();
  Start iterate() const { return {&method_.factor, method_.z}; }

  // Keeps the binding cuts only.
  void save(CutState& state) const;

 private:
  struct Tuning;
  static const Tuning& choose_tuning(const Task& task, bool has_cycles, Effort effort);
  void separate();
  void separate_cycles();
  bool polish(bool same_z);
  void prove_for_z(Lagrangian::Request request);
  double work_of_step() const;
  void fetch();
  void widen_factor();
  void outgrow_lattice();
  void rebuild(std::size_t sorted);

  const Tuning* tuning_ = nullptr;
  Effort effort_ = {};
  const Constraints* base_ = nullptr;
  // The rounds get the sums apart from the others. Only a proof needs them written out.
  Constraints constraints_, with_sums_;
  std::optional<Task> task_, whole_task_;
  MultiplierMethod method_;
  Lagrangian lagrangian_;
  Separator separator_;
  std::vector<WeightedCut> pool_;
  std::vector<Term> terms_;
  bool has_cycles_ = false;
  CyclePool cycles_;
  CycleSeparator cycle_separator_;
  Vector held_z_;
  Matrix<double> scratch_, maximizer_;
  double unit_ = 0;
  double worst_violation_ = 0;
};

}  // namespace spherebound
