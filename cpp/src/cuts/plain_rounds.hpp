// The plain relaxation in rounds: each runs an engine for as long as all before it, and proves.
#pragma once

#include "cuts/rounds.hpp"
#include "engines/engines.hpp"

namespace spherebound {

class PlainRounds final : public Relaxation {
 public:
  PlainRounds() : Relaxation({1, 0}) {}

  // The arguments must outlive the use, and nothing else may run the engines until its end. With
  // `needs_factorisation` it does nothing where only Lanczos could give a bound.
  void begin(Task& task, Engines& engines, Start start, bool needs_factorisation);

  // For the next rounds. They end at the goal, or if `is_brief` after some iterations.
  void aim(Method method, const Goal& goal, bool is_brief = false);

  // Runs it alone to that end.
  void run();

  const char* name() const override { return "plain"; }
  bool round() override;
  double round_work() const override;
  double estimate() const override { return bracket_.upper.value(); }
  void prove() override {}
  const UpperBound& proven() const override { return bracket_.upper; }
  double outlook(double) const override { return std::min(bracket_.lower, estimate()); }
  bool can_reach(double rival) const override;

  // For a race in which it only refines what it has.
  static Patience refining(bool is_large) {
    return {.first_look = 1 << 30, .keeps_bounds = is_large, .is_favoured = false};
  }

  const Bracket& bracket() const { return bracket_; }
  bool has_point() const { return bracket_.lower > -kInfinity; }
  bool is_converged() const { return task_->goal.converged(bracket_); }
  bool is_late() const { return budget_->stop() == Status::kTimeLimit; }
  Method last_method() const { return last_method_; }

 private:
  bool can_factorise();
  std::int64_t slice() const;

  Engines* engines_ = nullptr;
  std::optional<Budget> budget_;
  Context context_;
  Bracket bracket_;
  std::optional<Task> task_;
  Start start_;
  Matrix<double> factor_;
  Method method_ = Method::kAuto;
  Method last_method_ = Method::kLowRank;
  bool is_brief_ = false;
  bool needs_factorisation_ = false;
  double factorisation_work_ = 0;
};

}  // namespace spherebound
