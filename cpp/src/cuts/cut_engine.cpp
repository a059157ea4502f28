#include "cuts/cut_engine.hpp"

#include "cuts/termwise_cuts.hpp"
#include "splitting/plain_splitting.hpp"

namespace spherebound {
namespace {

// The cuts need no more of the plain relaxation than this.
constexpr double kFirstTol = 1e-3;
constexpr Patience kBoundPatience{.horizon = 0, .most_rounds = 300};
constexpr int kStages = 4;
// Cuts that are nearly tight together make the last digits very slow, so the last solve has a
// limit.
constexpr std::int64_t kMostCutSteps = 8000;

bool is_over(const Task& task) {
  return task.budget.stop() || task.bracket.upper.value() <= task.goal.enough;
}

// All proofs end up in the task's bracket.
Rounds rounds_of(Task& task) {
  const auto report = [&task](const UpperBound& upper) {
    task.bracket.upper.offer_copy(upper);
    return task.bracket.upper.value() <= task.goal.enough;
  };
  return Rounds(task, {[&task] { return task.goal.enough; }, report, task.context.deadline,
                       task.bracket.upper.value()});
}

// An engine that is left to choose could not pause, and would keep the others from their turns.
Method in_turns(Method method) { return method == Method::kAuto ? Method::kLowRank : method; }

}  // namespace

// The linear relaxation beside the plain one. Returns its cycles if it has the better bound.
std::optional<Cycles> CutEngine::race_cycles(Task& task, Method method) {
  CycleLp lp;
  lp.begin(task, {});
  task.bracket.upper.offer_trivial(task.objective);
  plain_.aim(in_turns(method), task.goal);
  Rounds rounds = rounds_of(task);
  Patience patience = kBoundPatience;
  patience.keeps_bounds = true;
  rounds.add(plain_, {});
  rounds.add(lp, patience);
  if (!rounds.run_until(lp)) lp.prove();
  // The result needs an X.
  if (!plain_.has_point()) plain_.round();
  if (!is_over(task) && lp.pace().last() > plain_.bracket().lower) rounds.run_until(plain_);
  return lp.pace().last() < plain_.estimate() ? std::optional(lp.state().cycles) : std::nullopt;
}

Method CutEngine::tighten(Task& task, const Plan& plan, Engines& engines, Method method,
                          std::optional<SplittingOutlook> outlook) {
  const Goal& goal = task.goal;
  const double plain = task.bracket.upper.value();
  const double size = task.objective.absolute_sum;
  const bool splits = outlook.has_value();
  if (splits) splitting_.begin_later(task, outlook->side, task.context.lapack);
  const bool is_large = plan.is_large(task.objective.order);
  loop_.begin(task, state_, {is_large, kStages, kFirstTol * goal.scale(plain) / 4});

  Rounds rounds = rounds_of(task);
  Patience patience = kBoundPatience;
  patience.keeps_bounds = is_large && task.context.deadline != nullptr;
  patience.is_favoured = !(splits && outlook->is_favourite);
  rounds.add(loop_, patience);
  patience.keeps_bounds = true;
  patience.is_favoured = !patience.is_favoured;
  patience.least_rounds = SplittingLoop::kSettlingRounds;
  if (splits) rounds.add(splitting_, patience);
  plain_.aim(in_turns(method), goal);
  if (!plain_.is_converged()) rounds.add(plain_, PlainRounds::refining(is_large));

  // An estimate below the value of every X says that none is feasible.
  if (splits && !rounds.run_until(splitting_, [&] { return splitting_.estimate() < -size; }))
    splitting_.prove();
  rounds.drop(splitting_);
  if (!is_over(task)) {
    rounds.run_until(loop_,
                     [&] { return loop_.worst_violation() == 0 || loop_.estimate() < -size; });
  }
  rounds.drop(loop_);
  const double looped = loop_.rounds() > 0 ? loop_.estimate() : kInfinity;
  const double split = splits ? splitting_.pace().last() : kInfinity;
  const double accuracy =
      std::max(goal.tolerated_gap(plain), std::abs(plain - std::min(looped, split)) / 300);
  // The loop's estimate lies below what it can prove, so a tie goes to the splitting. Only the
  // loop's engines prove that no X is feasible.
  const bool has_split = split < kInfinity && (is_over(task) || split >= -size) &&
                         split < looped + std::max(accuracy, kFirstTol * goal.scale(split) / 300);
  if (!has_split && looped < task.bracket.upper.value() && task.bracket.upper.value() > goal.enough)
    loop_.polish_and_prove(kStages, accuracy);
  // The plain relaxation goes on for as long as the cuts may have gained nothing.
  plain_.aim(method, goal);
  if (!is_over(task) && plain_.can_reach(task.bracket.upper.value())) plain_.run();
  task.bracket.take(plain_.bracket());
  if (plain_.is_late()) task.budget.expire();

  if (has_split) {
    if (is_over(task)) {
      meter_.measure(task, splitting_.splitting().factor());
    } else {
      converge(task, splitting_.splitting(), meter_);
    }
    return Method::kSplitting;
  }
  if (loop_.rounds() == 0) return plain_.last_method();
  meter_.measure(loop_.task(), *loop_.iterate().factor);
  if (is_over(task)) return Method::kLowRank;
  return engines.run(loop_.task(), method, loop_.iterate(), kMostCutSteps);
}

Method CutEngine::run(Task& task, Engines& engines, Method method, Start start, bool has_one) {
  const Symmetric& q = task.objective.q;
  const int n = q.order;
  if (n < 3) return engines.run(task, method, start);
  const Plan plan({q, !task.constraints.empty(), task.context.memory_limit});
  const bool needs_cycles = !q.is_dense && (plan.is_large_and_sparse(q) ||
                                            CutLoop::memory(n) > task.context.memory_limit);
  if (!needs_cycles)
    require_memory(task.context.memory_limit, CutLoop::memory(n), n, "a bound with cuts");

  plain_.begin(task, engines, start, false);
  state_ = {};
  if (!plan.has_rows && task.objective.alpha == 0 &&
      (needs_cycles || (n >= plan.lattice_order && plan.suits_cycles(q)))) {
    state_.cycles = race_cycles(task, method);
  } else if (plan.has_rows) {
    // A large one goes on beside the cuts.
    Goal first = task.goal;
    if (!plan.is_large(n)) first.tol = std::max(first.tol, kFirstTol);
    plain_.aim(plan.is_large(n) ? in_turns(method) : method, first);
    plain_.round();
  } else {
    // Its last digits cost little.
    plain_.aim(method, task.goal);
    plain_.run();
  }
  task.bracket.take(plain_.bracket());
  if (plain_.is_late()) task.budget.expire();
  if (has_one) prove_termwise(task, lagrangian_);
  if (is_over(task)) return plain_.last_method();

  state_.factor.assign(task.bracket.factor);
  state_.z = plain_.proven().z();
  if (needs_cycles && !state_.cycles) state_.cycles.emplace();
  const bool may_split = has_one && method == Method::kAuto && !state_.cycles;
  const Method last = tighten(task, plan, engines, method,
                              may_split ? splitting_outlook(task, plan) : std::nullopt);
  if (task.goal.converged(task.bracket) || task.bracket.upper.value() < plain_.estimate())
    return last;
  task.bracket.take(plain_.bracket());
  return plain_.last_method();
}

}  // namespace spherebound
