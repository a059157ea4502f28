#include "task/prover.hpp"

namespace spherebound {
namespace {

// Lanczos steps: for the shift that a factorisation then tries, for a last bound with no
// factorisation, and at most for one that has to reach a target.
constexpr int kSteps = 60;
constexpr int kLikelySteps = 600;
constexpr int kMostSteps = 50000;
// The matrix of a bisection is dense only in its factorisation. Above this order, these Lanczos
// steps cost far less than one that fails.
constexpr int kScreenedOrder = 1000;
constexpr int kScreeningSteps = 400;
// The time that is kept for the last proof, over the time that it is predicted to take.
constexpr double kReserveFactor = 1.5;
// A proof that needs more than this share of the limit gets no time: nothing would be left to
// prove.
constexpr double kMostReserve = 0.8;

}  // namespace

double Prover::room(const Objective& objective, const Candidate& candidate, double target) {
  // Large factors have inner products far shorter than N, and the true margin is known only later.
  constexpr int kLongestExpected = 4096;
  const Sums sums = add_up_bound(objective, candidate, candidate.square,
                                 std::min(objective.order, kLongestExpected));
  const double most = objective.absolute_sum + objective.alpha * objective.order;
  return std::min(0.98 * (target - sums.bound - sums.margin), most) / objective.order;
}

void Prover::reserve_time(const Task& task, int rank, double work) {
  const Context& context = task.context;
  const Objective& objective = task.objective;
  if (context.deadline == nullptr || objective.order < kLeastSparseOrder) return;
  Deadline& deadline = *context.deadline;
  deadline.set_reserve(0);
  const double step = TopEigenvalue::step_work(objective, rank);
  const double gram = objective.alpha > 0 ? 1.0 * objective.order * rank * rank : 0;
  const double proof =
      gram + kSteps * step + (test_.plan(context, objective) ? test_.work(objective, rank) : 0);
  const double most = kMostReserve * deadline.limit();
  const double all = deadline.predict({.products = work + proof}, context.lapack);
  const double kept = all <= most ? all : deadline.predict({.products = work}, context.lapack);
  deadline.set_reserve(std::min(kReserveFactor * kept, most));
}

bool Prover::prove(Task& task, const Candidate& candidate, double shift) {
  const Context& context = task.context;
  UpperBound& upper = task.bracket.upper;
  const Objective& objective = task.objective;
  const bool fits = test_.plan(context, objective);
  if (fits && !context.admit({.products = test_.work(objective, candidate.factor.cols())})) {
    context.note("proof: not tried, since it would not end in time");
    return false;
  }
  if (objective.balanced && objective.order > kScreenedOrder) {
    top_.start(objective, task.random);
    if (top_.estimate(context, objective, candidate, kScreeningSteps) > shift) {
      context.note("proof: not tried, since Lanczos shows that it would fail");
      return false;
    }
  }
  const bool holds = fits ? upper.offer(context, test_, objective, candidate, shift)
                          : upper.offer_likely(context, top_, task.random, objective, candidate,
                                               shift, kMostSteps);
  const char* const how =
      !fits ? "Lanczos (no factorisation fits)"
      : test_.is_sparse()
          ? (objective.alpha > 0 ? "sparse LDL' with V as a border" : "sparse Cholesky")
          : "dense Cholesky";
  context.note("proof: %s with y shifted by %.3g %s", how, task.budget.units().distance(shift),
               holds ? "holds" : "fails");
  return holds;
}

void Prover::prove_best(Task& task, const Candidate& candidate, double guess) {
  Deadline* const deadline = task.context.deadline;
  const double reserve = deadline != nullptr ? deadline->reserve() : 0;
  if (deadline != nullptr) deadline->set_reserve(0);
  search_shift(task, candidate, guess);
  if (deadline != nullptr) deadline->set_reserve(reserve);
}

void Prover::search_shift(Task& task, const Candidate& candidate, double guess) {
  const Context& context = task.context;
  const Objective& objective = task.objective;
  UpperBound& upper = task.bracket.upper;
  // Small factorisations cost less than the Lanczos steps that would save them.
  for (int trial = 0; trial < 4 && guess > 0 && objective.order < kLeastSparseOrder; ++trial) {
    if (prove(task, candidate, guess * (1 << trial))) return;
  }
  upper.offer_trivial(objective);
  if (!as_vector(candidate.y).allFinite() || !std::isfinite(candidate.square)) return;
  if (!test_.plan(context, objective)) {
    context.note("proof: no factorisation fits the memory limit, so Lanczos sets the shift");
    upper.offer_likely(context, top_, task.random, objective, candidate, {}, kLikelySteps);
    return;
  }
  const int rank = candidate.factor.cols();
  const double work = test_.work(objective, rank);
  if (!context.admit({.products = work + kSteps * TopEigenvalue::step_work(objective, rank)})) {
    return context.note("proof: no time to factorise, so a dominant diagonal has to do");
  }

  top_.start(objective, task.random);
  const double earlier = top_.estimate(context, objective, candidate, kSteps / 2);
  const double ritz = top_.estimate(context, objective, candidate, kSteps);
  // Lanczos is short by about what it last gained. Each failure widens the allowance.
  const Sums sums = add_up_bound(objective, candidate, candidate.square, 0);
  double allowance = ritz - earlier + 0.01 * std::abs(ritz) + sums.margin / objective.order;
  // With no time for a second try, the first has to succeed.
  if (!context.fits({.products = 2 * work})) allowance *= 4;
  for (; sums.bound + objective.order * (ritz + allowance) < upper.value(); allowance *= 4) {
    if (!context.admit({.products = work}) || prove(task, candidate, ritz + allowance)) return;
  }
}

}  // namespace spherebound
