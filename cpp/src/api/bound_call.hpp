// One call of `bound`, in steps, so that a batch can sweep several at once between them.
#pragma once

#include "cuts/cut_engine.hpp"
#include "engines/warm_start.hpp"
#include "lanes/small_run.hpp"
#include "proof/scaling.hpp"

namespace spherebound {

// What calls on one thread can share, since none keeps anything in it between its steps.
struct Workspace {
  Engines engines;
  CutEngine cut_engine;
  Prover prover;
  WarmStart warm_start;
  RandomFactor random_factor;
  LaneSweeper sweeper;
};

class BoundCall {
 public:
  // The arguments must last until `finish`. Throws std::invalid_argument. A start is for a lane,
  // and valid until another call begins.
  std::optional<LaneStart> begin(Workspace& workspace, const Problem& problem,
                                 const Options& options, const Result* warm);

  // After a start: either sweep it here, or let `small_run` steer a lane until it is over.
  void sweep_alone(const LaneStart& start);
  SmallRun& small_run() { return small_run_; }

  // Does all that is left. `result` may be the warm start.
  void finish(Result& result);

 private:
  Task task_for(const Problem& form);
  Start start_for(const Problem& form);
  Method run_engines(bool& is_implicit);

  Workspace* workspace_ = nullptr;
  const Problem* problem_ = nullptr;
  const Options* options_ = nullptr;
  const Result* warm_ = nullptr;

  Symmetric rescaled_;
  Scaling scaling_;
  std::optional<Objective> objective_;
  Goal goal_;
  std::optional<Budget> budget_;
  Context context_;
  Random random_;
  Bracket bracket_;
  bool is_small_ = false;
  std::optional<Task> small_task_;
  SmallRun small_run_;
};

}  // namespace spherebound
