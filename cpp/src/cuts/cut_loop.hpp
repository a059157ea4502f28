// Tightens a relaxation round by round: drop slack cuts, add violated ones, and take some steps of
// the method of multipliers.
#pragma once

#include <optional>

#include "constrained/lagrangian.hpp"
#include "constrained/multiplier_method.hpp"
#include "cuts/cycle_separator.hpp"
#include "cuts/pace.hpp"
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

  // For the search alone. A frozen state is an ellipsoid's, in a task of this exponent.
  bool is_frozen = false;
  int exponent = 0;
  double enumeration_work = 0;  // What the ellipsoid is likely to need, over N^2.
  double optimism = 0;          // How far a proof has been above the estimate, over |Q| sqrt(N).
};

class CutLoop {
 public:
  // Above this order, a problem without constraints gets a wider V, and more search for cuts.
  static constexpr int kLargeOrder = 300;

  static double memory(int order) { return 40.0 * order * order; }

  // Takes the state over. The task, whose bracket gets the proofs, must outlive the loop's use.
  void begin(Task& base, CutState& state);

  // False if the budget has run out.
  bool round(bool separate = true);

  // The rounds leave V short of the maximum for their z, and so the bound of that z far above the
  // estimate. This goes on for one z with a small penalty, for at most `stages` stages, until the
  // bound is at most `target` or the estimate shows that it will not be.
  void close_in(double target, int stages);

  // The same with no target, and then the best bound that z gives, to this accuracy.
  void prove(int stages, double accuracy);

  // The bound that the multipliers are likely to prove. It is not a bound.
  double estimate() const { return method_.report().objective + method_.report().slackness; }

  // How many rounds the estimate needs to fall by `distance` at its present pace.
  double rounds_to_gain(double distance) const { return pace_.rounds_to_gain(distance); }

  // The largest violation that the last separation found.
  double worst_violation() const { return worst_violation_; }
  int rounds() const { return pace_.rounds(); }

  // The task with the cuts as constraints, after the problem's own.
  Task& task();
  Start iterate() const { return {&method_.factor, method_.z}; }

  // Keeps the binding cuts only.
  void save(CutState& state) const;

 private:
  struct Tuning;
  static const Tuning& choose_tuning(const Task& task, bool has_cycles);
  void separate();
  void separate_cycles();
  bool polish(bool same_z);
  void prove(Lagrangian::Request request);
  void fetch();
  void rebuild(std::size_t sorted);

  const Tuning* tuning_ = nullptr;
  const Constraints* base_ = nullptr;
  // The rounds get the sums apart from the others. Only a proof needs them written out.
  Constraints constraints_, with_sums_;
  std::optional<Task> task_, whole_task_;
  MultiplierMethod method_;
  Lagrangian lagrangian_;
  Separator separator_;
  std::vector<WeightedCut> pool_, found_;
  std::vector<Term> terms_;
  bool has_cycles_ = false;
  CyclePool cycles_;
  CycleSeparator cycle_separator_;
  Pace pace_{4, 0.25};
  Vector held_z_;
  Matrix<double> scratch_, maximizer_;
  double unit_ = 0;
  double worst_violation_ = 0;
};

}  // namespace spherebound
