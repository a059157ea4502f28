#include "cuts/cut_engine.hpp"

#include "cuts/cheap_bounds.hpp"
#include "cuts/cycle_lp.hpp"
#include "splitting/plain_splitting.hpp"

namespace spherebound {
namespace {

// The cuts need no more of the plain relaxation than this.
constexpr double kFirstTol = 1e-3;
// Rounds end when doubling their gain so far would take this many more, or after kMostCutRounds.
constexpr double kCutHorizon = 1500;
constexpr int kMostCutRounds = 300;
// The cut loop gives up if it would need this many rounds to catch up with the splitting.
constexpr double kCutRivalHorizon = 20;
// The splitting's pace says little until its step weight has settled.
constexpr int kLeastSplittingRounds = 10;
constexpr int kStages = 4;
// Cuts that are nearly tight together make the last digits very slow, so the last solve has a
// limit.
constexpr std::int64_t kMostCutSteps = 8000;

// From this order, cycles take the place of the dense cuts if their linear relaxation alone beats
// the plain one, as on a lattice.
constexpr int kLeastLatticeOrder = 1000;

bool is_over(const Task& task) {
  return task.budget.stop() || task.bracket.upper.value() <= task.goal.enough;
}

double gain_of(const Task& task, double plain, double estimate) {
  return std::max(plain - estimate, kFirstTol * task.goal.scale(estimate));
}

// Proves what the linear relaxation gives. Returns its cycles if that is the best bound so far.
std::optional<Cycles> run_linear(Task& task) {
  const double plain = task.bracket.upper.value();
  CycleLp lp;
  lp.begin(task.objective, {});
  for (bool going = true; going;) {
    lp.round(task.context, task.random);
    going = task.budget.next(task.bracket.lower) && lp.pace().rounds() < kMostCutRounds;
    if (lp.estimate() < task.bracket.upper.value()) lp.prove(task.bracket.upper);
    const double best = lp.pace().last();
    going = going && !is_over(task) &&
            (best < plain ? lp.pace().rounds_to_gain(plain - best) < kCutHorizon
                          : lp.pace().rounds_to_gain(best - plain) < kCutRivalHorizon);
  }
  task.context.note("cuts: the linear relaxation with cycles gives about %.10g",
                    task.budget.units().value(lp.pace().last()));
  return task.bracket.upper.value() < plain ? std::optional(lp.state().cycles) : std::nullopt;
}

}  // namespace

// Returns its best bound.
double CutEngine::run_splitting(Task& task, double plain) {
  while (!is_over(task) && splitting_.rounds() < kMostCutRounds) {
    const bool going = splitting_.round();
    if (splitting_.bound() < task.bracket.upper.value()) splitting_.splitting().prove();
    const double best = splitting_.best();
    if (!going || best < -task.objective.absolute_sum) break;
    if (splitting_.rounds() >= kLeastSplittingRounds &&
        splitting_.rounds_to_gain(gain_of(task, plain, best)) > kCutHorizon)
      break;
  }
  return splitting_.best();
}

void CutEngine::run_loop(Task& task, double plain, double rival) {
  loop_.begin(task, state_);
  bool going = true;
  while (going && task.bracket.upper.value() > task.goal.enough &&
         loop_.rounds() < kMostCutRounds) {
    going = loop_.round();
    const double estimate = loop_.estimate();
    if (estimate < task.goal.enough) loop_.close_in(task.goal.enough, kStages);
    const char* const reason =
        loop_.worst_violation() == 0              ? "no cut is violated"
        : estimate < -task.objective.absolute_sum ? "no X seems to be feasible"
        : loop_.rounds_to_gain(gain_of(task, plain, estimate)) > kCutHorizon
            ? "they gain too little"
        : estimate > rival && loop_.rounds_to_gain(estimate - rival) > kCutRivalHorizon
            ? "the splitting does better"
            : nullptr;
    if (reason == nullptr) continue;
    task.context.note("cuts: the rounds end, since %s", reason);
    break;
  }
}

// The splitting is tried if it has a side.
Method CutEngine::tighten(Task& task, Engines& engines, Method method, std::optional<int> side) {
  const Goal& goal = task.goal;
  const double plain = task.bracket.upper.value();
  const bool splits = side && splitting_.begin(task, *side, task.context.lapack);
  const double rival = splits ? run_splitting(task, plain) : kInfinity;
  const bool loops = !is_over(task);
  if (loops) run_loop(task, plain, rival);
  // The loop's estimate lies below what it can prove, so a tie goes to the splitting. Only the
  // loop's engines prove that no X is feasible.
  const bool is_feasible = rival >= -task.objective.absolute_sum;
  if (rival < kInfinity &&
      (is_over(task) ||
       (is_feasible && rival < loop_.estimate() + gain_of(task, plain, rival) / 300))) {
    if (is_over(task)) {
      meter_.measure(task, splitting_.splitting().factor());
    } else {
      converge(task, splitting_.splitting(), meter_);
    }
    return Method::kSplitting;
  }
  if (!loops) return Method::kLowRank;

  if (task.bracket.upper.value() > goal.enough) {
    loop_.prove(kStages,
                std::max(goal.tolerated_gap(plain), std::abs(plain - loop_.estimate()) / 300));
  }
  Task& tightened = loop_.task();
  meter_.measure(tightened, *loop_.iterate().factor);
  if (is_over(task)) return Method::kLowRank;
  return engines.run(tightened, method, loop_.iterate(), kMostCutSteps);
}

Method CutEngine::run(Task& task, Engines& engines, Method method, Start start, bool has_one) {
  const int n = task.objective.order;
  const Goal goal = task.goal;
  Bracket& bracket = task.bracket;
  if (n < 3) return engines.run(task, method, start);
  const Symmetric& q = task.objective.q;
  const bool needs_cycles =
      !q.is_dense && (is_large_and_sparse(q) || CutLoop::memory(n) > task.context.memory_limit);
  if (!needs_cycles)
    require_memory(task.context.memory_limit, CutLoop::memory(n), n, "a bound with cuts");

  // An X that is feasible now may be cut off later, so it cannot show a cutoff to be hopeless.
  // Without constraints the last digits cost little, and make sure that no limit leaves the bound
  // weaker than the plain one.
  if (!task.constraints.empty()) task.goal.tol = std::max(goal.tol, kFirstTol);
  task.goal.hopeless = kInfinity;
  const Method first = engines.run(task, method, start);
  task.goal = goal;
  const double least_plain = least_value(bracket);
  state_.z = bracket.upper.z();
  if (has_one) prove_termwise(task, lagrangian_);
  if (is_over(task)) return first;

  state_.factor.assign(bracket.factor);
  state_.cuts.clear();
  state_.penalty = 0;
  state_.cycles.reset();
  if (task.constraints.empty() && task.objective.alpha == 0 && !q.is_dense &&
      (needs_cycles || (n >= kLeastLatticeOrder && suits_cycles(q)))) {
    state_.cycles = run_linear(task);
    if (is_over(task)) return first;
  }
  if (needs_cycles && !state_.cycles) state_.cycles.emplace();
  const auto outlook =
      has_one && method == Method::kAuto && !state_.cycles ? splitting_outlook(task) : std::nullopt;
  const Method last =
      tighten(task, engines, method, outlook ? std::optional(outlook->side) : std::nullopt);
  if (is_over(task) || task.constraints.empty() || goal.converged(bracket) ||
      bracket.upper.value() <= least_plain)
    return last;
  task.context.note("cuts: they may have gained nothing, so the plain relaxation is solved to tol");
  state_.factor.assign(bracket.factor);
  return engines.run(task, method, {&state_.factor, {}});
}

}  // namespace spherebound
