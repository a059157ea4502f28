#include "cuts/plain_rounds.hpp"

#include "linalg/ordering.hpp"

namespace spherebound {
namespace {

// The iterations of a brief run, and of a first round unless they are more than this work.
constexpr std::int64_t kBriefIterations = 1000;
constexpr double kFirstRoundWork = 5e9;

}  // namespace

void PlainRounds::begin(Task& task, Engines& engines, Start start, bool needs_factorisation) {
  engines_ = &engines;
  context_ = budget_.emplace(&task.budget).context(task.objective.order);
  bracket_.clear();
  task_.emplace(Task{context_, task.objective, task.constraints, task.goal, *budget_, task.random,
                     task.prover, bracket_});
  bracket_.upper.offer_trivial(task.objective);
  start_ = start;
  needs_factorisation_ = needs_factorisation;
  factorisation_work_ = Definiteness::planning_work(task.objective);
  pace_.clear();
}

void PlainRounds::aim(Method method, const Goal& goal, bool is_brief) {
  method_ = method;
  task_->goal = goal;
  // An X that is feasible now may be cut off later, so it cannot show a cutoff to be hopeless.
  task_->goal.hopeless = kInfinity;
  is_brief_ = is_brief;
}

// A round is long enough to repay its proof.
std::int64_t PlainRounds::slice() const {
  const double step = step_work(*task_, std::max(bracket_.factor.cols(), 2 * kPad));
  const double first = std::clamp(std::max(kFirstRoundWork, factorisation_work_) / step,
                                  kBriefIterations / 20.0, 1.0 * kBriefIterations);
  return std::max(static_cast<std::int64_t>(first), budget_->iterations());
}

double PlainRounds::round_work() const {
  const double step = step_work(*task_, std::max(bracket_.factor.cols(), 2 * kPad));
  return static_cast<double>(slice()) * step + factorisation_work_;
}

bool PlainRounds::can_factorise() {
  const Task& task = *task_;
  if (is_expander(task.objective.q) ||
      LowRankEngine::memory(task.objective) > context_.memory_limit)
    return false;
  factorisation_work_ = task.prover.work(task);
  return factorisation_work_ < kInfinity && context_.fits({.products = factorisation_work_});
}

bool PlainRounds::round() {
  if (rounds() == 0 && needs_factorisation_ && !can_factorise()) {
    context_.note("engine: no semidefinite bound, since its proof would not fit the limits");
    factorisation_work_ = 0;
    return false;
  }
  if (has_point()) {
    if (task_->goal.met_by(bracket_)) return false;
    factor_.assign(bracket_.factor);
    start_ = {&factor_, {}, last_method_ == Method::kLowRank && budget_->iterations() > 0};
  }
  // Only the low-rank engines lose nothing by a pause.
  budget_->pause_after(method_ == Method::kLowRank ? slice() : std::int64_t{1} << 60);
  last_method_ = engines_->run(*task_, method_, start_);
  pace_.add(estimate());
  return budget_->is_paused() && !task_->goal.met_by(bracket_) &&
         !(is_brief_ && budget_->iterations() >= kBriefIterations);
}

void PlainRounds::run() {
  for (bool going = true; going;) going = round();
}

// An X that misses the constraints may lie above v(alpha), by about its distance from the bound.
bool PlainRounds::can_reach(double rival) const {
  return bracket_.lower - (bracket_.violation > 0 ? std::abs(estimate() - bracket_.lower) : 0) <
         rival;
}

}  // namespace spherebound
