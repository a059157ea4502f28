#include "engines/engines.hpp"

#include "engines/small_components.hpp"
#include "engines/sweeps.hpp"
#include "engines/without_alpha.hpp"
#include "splitting/plain_splitting.hpp"
#include "task/names.hpp"

namespace spherebound {
namespace {

// Sweeps after which the low-rank engine has stalled, if nothing can take over.
constexpr std::int64_t kMostSweeps = 200000;
// Under constraints Newton's method is slow too, so the low-rank engine gets this many more steps.
constexpr std::int64_t kConstrainedPatience = 20000;

// Below this order the look for a lone eigenvalue is a large share of a short solve.
constexpr int kBriefOrder = 64;

// The numbers from here on are fitted to the times of the engines on random graphs, dense and
// sparse, of 10 to 1,000 vertices. `python -m bench auto` tests them on such a grid. Times are in
// multiply-adds of a dense float32 sweep.

// The time of a sweep, for each entry of V: what a sparse entry of Q costs over a dense one, what
// alpha costs for each column, and what the row's own update costs.
constexpr double kSparseEntryCost = 3;
constexpr double kAlphaColumnCost = 4;
constexpr double kRowCost = 60;

// The time of an eigendecomposition is (per_cube N + per_square) N^2.
struct DecompositionCost {
  double per_cube;
  double per_square;
};
constexpr DecompositionCost kLapackCost{5, 1500};
constexpr DecompositionCost kEigenCost{16, 700};
// Conjugate gradients add this many times N^2, for each eigenvector on the smaller side of 0.
constexpr double kHessianCost = 20;

// The iterations that Newton's method needs from a cold start: for one projection, and with the
// proximal steps of alpha = 0. The sweeps get their time, and kSpareSweeps for hard small problems.
constexpr double kNewtonSteps = 20;
constexpr double kProximalNewtonSteps = 80;
constexpr double kSpareSweeps = 300;

// The share of N as the rank at which the two engines take the same time. It grows with each
// doubling of N, between two limits, and is later where Eigen decomposes a large matrix.
constexpr double kCrossoverPerDoubling = 0.11;
constexpr double kCrossoverOffset = 0.25;
constexpr double kLeastCrossover = 0.23;
constexpr double kMostCrossover = 0.3;
constexpr double kEigenCrossover = 0.55;

// How many sweeps at this rank take as long as one Newton iteration.
double sweeps_per_newton_step(const Task& task, double rank) {
  const Objective& objective = task.objective;
  const double n = objective.order;
  const double entries = static_cast<double>(objective.q.stored().size());
  const double width = padded(static_cast<int>(rank));
  const double per_row = entries / n * (objective.q.is_dense ? 1 : kSparseEntryCost) +
                         (objective.alpha > 0 ? kAlphaColumnCost * width : 0) + kRowCost;
  const DecompositionCost cost = task.context.lapack != nullptr ? kLapackCost : kEigenCost;
  const double per_cube = cost.per_cube + cost.per_square / n;
  return (per_cube * n + kHessianCost * std::min(rank, n - rank)) * n / (width * per_row);
}

// The sweeps that take about as long as Newton's method would from the start.
std::int64_t patience_before_newton(const Task& task, const Spectrum& spectrum) {
  const double sweeps =
      kSpareSweeps + (task.objective.alpha > 0 ? kNewtonSteps : kProximalNewtonSteps) *
                         sweeps_per_newton_step(task, spectrum.expected_rank(task.objective));
  return std::min(kMostSweeps, static_cast<std::int64_t>(sweeps) +
                                   (task.constraints.empty() ? 0 : kConstrainedPatience));
}

// A sweep's cost grows with the square of the rank, while Newton's method needs fewer steps.
double crossover(const Task& task) {
  const int n = task.objective.order;
  if (task.context.lapack == nullptr && n > 2 * kLapackCrossover) return kEigenCrossover;
  return std::clamp(kCrossoverPerDoubling * std::log2(n) - kCrossoverOffset, kLeastCrossover,
                    kMostCrossover);
}

// Whether the work on a bound is worth splitting into parts and stages.
bool is_sparse_with_alpha(const Task& task) {
  return Decoupling::suits(task.objective) && task.constraints.empty() && task.goal.needs_proof &&
         task.goal.wants_bound;
}

}  // namespace

void Engines::offer_ones(Task& task) {
  simple_.resize(task.objective.order, 1);
  for (int i = 0; i < simple_.rows(); ++i) simple_[i][0] = 1;
  meter_.measure(task, simple_);
}

// For when L is 0 at every X, and the constraints are constant.
void Engines::solve_constant(Task& task) {
  task.context.note("engine: none, since every X has the same value");
  offer_ones(task);
  task.bracket.upper.offer_trivial(task.objective);
  if (!(task.bracket.violation > 0)) return;
  direction_.resize(meter_.values().size());
  as_vector(direction_) = -as_vector(meter_.values());
  lagrangian_.prove_infeasible(task, direction_, simple_);
}

// False if another engine has to go on.
bool Engines::try_splitting(Task& task) {
  if (!suits_plain_splitting(task) ||
      Splitting::memory(task.objective.order) > task.context.memory_limit)
    return false;
  task.context.note("engine: splitting, since so many constraints give X a high rank");
  if (!splitting_.begin(task, 1, false, task.context.lapack) || !converge(task, splitting_, meter_))
    return false;
  return task.budget.stop() || task.goal.settled_by(task.bracket);
}

// Returns kLowRank if that is the end, or kNewton if that should go on from `start`.
Method Engines::try_low_rank(Task& task, Start& start, bool may_hand_over,
                             std::int64_t most_steps) {
  const Objective& objective = task.objective;
  const Context& context = task.context;
  require_memory(context.memory_limit, LowRankEngine::memory(objective), objective.order,
                 "method \"lowrank\"");
  // Near a cutoff, a warm start needs too few sweeps to repay the look for a lone eigenvalue.
  const bool brief = start.factor != nullptr && task.goal.hopeless < kInfinity &&
                     objective.alpha == 0 && objective.order < kBriefOrder;
  spectrum_.estimate(objective, brief);
  std::int64_t patience = most_steps > 0 ? most_steps : kMostSweeps;
  if (may_hand_over) {
    const double fullness = spectrum_.fullness(objective.alpha);
    const double limit = crossover(task);
    context.note(
        "engine: %s, since alpha should add %.0f%% of N to the rank, and newton wins above %.0f%%",
        fullness > limit ? "newton" : "lowrank", 100 * fullness, 100 * limit);
    if (fullness > limit) return Method::kNewton;
    patience = patience_before_newton(task, spectrum_);
  }
  if (task.constraints.empty()) {
    if (is_sparse_with_alpha(task) && gains_without_alpha(task)) {
      sweep_without_alpha(task, low_rank_, spectrum_, patience);
      if (task.budget.stop() || task.goal.settled_by(task.bracket)) return Method::kLowRank;
    }
    if (!may_hand_over) low_rank_.run(task, spectrum_, start.factor, patience);
    const bool handed_over =
        may_hand_over && sweep_or_follow_path(task, low_rank_, spectrum_, start.factor, patience);
    start.factor = start_from(task.bracket).factor;
    if (handed_over) return Method::kNewton;
  } else {
    constrained_.run(task, spectrum_, start, patience, may_hand_over);
    start = constrained_.iterate();
  }
  if (!may_hand_over || task.budget.stop() || task.goal.settled_by(task.bracket))
    return Method::kLowRank;
  context.note("engine: lowrank hands over to newton, since %lld iterations have not reached tol",
               static_cast<long long>(task.budget.iterations()));
  return Method::kNewton;
}

Method Engines::run(Task& task, Method method, Start start, std::int64_t most_steps) {
  if ((method == Method::kAuto || method == Method::kLowRank) && start.factor == nullptr &&
      is_sparse_with_alpha(task)) {
    solve_small_components_apart(task,
                                 [&](Task& part) { run_whole(part, method, {}, most_steps); });
    start = start_from(task.bracket);
    if (start.factor != nullptr && (task.budget.stop() || task.goal.settled_by(task.bracket)))
      return Method::kLowRank;
  }
  return run_whole(task, method, start, most_steps);
}

Method Engines::run_whole(Task& task, Method method, Start start, std::int64_t most_steps) {
  const Objective& objective = task.objective;
  const Context& context = task.context;
  const int n = objective.order;
  if (method == Method::kSplitting) method = Method::kAuto;
  if (n <= 1 || (objective.absolute_sum == 0 && objective.alpha == 0 && task.constraints.empty())) {
    solve_constant(task);
    return method == Method::kAuto ? Method::kLowRank : method;
  }

  const double dense_memory = ProjectionEngine::memory(n);
  const char* const fixed =
      method != Method::kAuto               ? "it was asked for"
      : most_steps > 0                      ? "its steps are limited"
      : dense_memory > context.memory_limit ? "a projection would not fit the memory limit"
      : !context.fits(ProjectionEngine::least_work(n)) ? "a projection would not end in time"
                                                       : nullptr;
  if (method == Method::kAuto) {
    method = fixed == nullptr && try_splitting(task) ? Method::kSplitting : Method::kLowRank;
  }
  if (fixed != nullptr) context.note("engine: %s, since %s", name_of(method), fixed);
  if (method == Method::kLowRank) method = try_low_rank(task, start, fixed == nullptr, most_steps);
  // A projection knows no implied constraint, and the central path may have left nothing to do.
  const bool is_over = fixed == nullptr && (objective.balanced || task.budget.stop() ||
                                            task.goal.settled_by(task.bracket));
  if ((method == Method::kDual || method == Method::kNewton) && !is_over) {
    require_memory(context.memory_limit, dense_memory, n,
                   method == Method::kDual ? "method \"dual\"" : "method \"newton\"");
    projection_.run(task, lagrangian_, method, start);
  }
  // Only if an engine broke down, or stopped at once.
  if (task.bracket.lower == -kInfinity) offer_ones(task);
  if (task.bracket.upper.value() > objective.absolute_sum + objective.alpha / 2 * n * n) {
    task.bracket.upper.offer_trivial(objective);
  }
  return method;
}

}  // namespace spherebound
