#include "cuts/cut_engine.hpp"

namespace spherebound {
namespace {

// The cuts need no more of the plain relaxation than this.
constexpr double kFirstTol = 1e-3;
// The loop ends when doubling its gain so far would take this many rounds, or after kMostRounds.
constexpr double kHorizon = 1500;
constexpr int kMostRounds = 300;
constexpr int kStages = 4;
// Cuts that are nearly tight together make the last digits very slow, so the last solve has a
// limit.
constexpr std::int64_t kMostSteps = 8000;

}  // namespace

Method CutEngine::run(Task& task, Engines& engines, Method method, Start start) {
  const int n = task.objective.order;
  const Goal goal = task.goal;
  Bracket& bracket = task.bracket;
  if (n < 3) return engines.run(task, method, start);
  require_memory(task.context.memory_limit, CutLoop::memory(n), n, "a bound with cuts");

  // An X that is feasible now may be cut off later, so it cannot show a cutoff to be hopeless.
  task.goal.tol = std::max(goal.tol, kFirstTol);
  task.goal.hopeless = kInfinity;
  const Method first = engines.run(task, method, start);
  task.goal = goal;
  if (task.budget.stop() || bracket.upper.value() <= goal.enough) return first;

  state_.factor.assign(bracket.factor);
  state_.z = bracket.upper.z();
  state_.cuts.clear();
  state_.penalty = 0;
  const double plain = bracket.upper.value();
  loop_.begin(task, state_);
  bool going = true;
  while (going && bracket.upper.value() > goal.enough && loop_.rounds() < kMostRounds) {
    going = loop_.round();
    const double estimate = loop_.estimate();
    if (estimate < goal.enough) loop_.close_in(goal.enough, kStages);
    const double gain = std::max(plain - estimate, kFirstTol * goal.scale(estimate));
    const char* const reason = loop_.worst_violation() == 0 ? "no cut is violated"
                               : estimate < -task.objective.absolute_sum
                                   ? "no X seems to be feasible"
                               : loop_.rounds_to_gain(gain) > kHorizon ? "they gain too little"
                                                                       : nullptr;
    if (reason == nullptr) continue;
    task.context.note("cuts: the rounds end, since %s", reason);
    break;
  }

  if (bracket.upper.value() > goal.enough) {
    loop_.prove(kStages,
                std::max(goal.tolerated_gap(plain), std::abs(plain - loop_.estimate()) / 300));
  }
  Task& tightened = loop_.task();
  meter_.measure(tightened, *loop_.iterate().factor);
  if (task.budget.stop() || bracket.upper.value() <= goal.enough) return Method::kLowRank;
  return engines.run(tightened, method, loop_.iterate(), kMostSteps);
}

}  // namespace spherebound
