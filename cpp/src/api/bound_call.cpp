#include "api/bound_call.hpp"

#include "engines/bisection.hpp"
#include "model/bisection.hpp"
#include "task/names.hpp"

namespace spherebound {
namespace {

// The multiplier that the sweeps give a bisection is far above its data, and must not overflow.
constexpr int kLargestBisectionExponent = 900;
// The terms of its balance and the first steps with them, over N^2: bytes, and multiply-adds.
constexpr double kExpandedBytes = 40;
constexpr double kExpansionWork = 3000;
// Up to this order a whole run of Newton's method costs no more than a hundred sweeps.
constexpr int kLargestNewtonOrder = 24;

void check(const Options& options) {
  if (options.alpha < 0) {
    throw std::invalid_argument(
        "alpha must not be negative: v(alpha) is then the maximum of a convex function, which is "
        "NP-hard, so no bound on it can be proven");
  }
  if (!std::isfinite(options.alpha)) throw std::invalid_argument("alpha must be finite");
  if (!(options.tol > 0 && options.tol < kInfinity)) {
    throw std::invalid_argument("tol must be positive and finite");
  }
  if (!(options.time_limit >= 0)) throw std::invalid_argument("time_limit must not be negative");
  if (!(options.memory_limit > 0)) throw std::invalid_argument("memory_limit must be positive");
  if (options.cutoff && std::isnan(*options.cutoff))
    throw std::invalid_argument("cutoff must not be NaN");
  if (options.threads < 1) throw std::invalid_argument("threads must be at least 1");
}

Goal make_goal(const Options& options, const Lifted& lifted, int exponent, double norm) {
  const double rounding = lifted.error + 2 * kEpsilon * std::abs(lifted.offset);
  constexpr double kLargestOffset = 1e200;
  const auto scaled = [&](double value) {
    return std::clamp(std::ldexp(value, -exponent), -kLargestOffset, kLargestOffset);
  };
  Goal goal{.tol = std::min(options.tol, 1.0),
            .offset = scaled(lifted.offset),
            .norm = norm,
            .overhead = std::min(scaled(rounding), 1e-14 * kLargestOffset)};

  if (options.cutoff) {
    const double cutoff = lifted.sign * *options.cutoff;
    const double overhead =
        rounding + (std::isfinite(cutoff) ? 4 * kEpsilon * std::abs(cutoff) : 0);
    goal.enough = scaled(cutoff - lifted.offset - overhead);
    goal.hopeless = scaled(cutoff - lifted.offset);
  }
  return goal;
}

}  // namespace

Task BoundCall::task_for(const Problem& form) {
  return {context_, *objective_, form.lifted().constraints, goal_,
          *budget_, random_,     workspace_->prover,        bracket_};
}

Start BoundCall::start_for(const Problem& form) {
  if (budget_->iterations() > 0) return start_from(bracket_);
  return warm_ != nullptr ? workspace_->warm_start.import(*warm_, form, scaling_.exponent)
                          : Start{};
}

std::optional<LaneStart> BoundCall::begin(Workspace& workspace, const Problem& problem,
                                          const Options& options, const Result* warm) {
  const FloatMode exact_mode(FloatMode::kKeep);
  check(options);
  workspace_ = &workspace;
  problem_ = &problem;
  options_ = &options;
  warm_ = warm;
  const bool is_bisection = Bisection::is_one(problem);
  const Lifted& lifted = Bisection::bare(problem).lifted();
  const int n = problem.order();
  objective_.emplace(scale_objective(lifted, options.alpha, rescaled_, scaling_));
  goal_ = make_goal(options, lifted, scaling_.exponent, objective_->norm);
  context_ = budget_
                 .emplace(options, Units{std::ldexp(lifted.sign, scaling_.exponent),
                                         lifted.sign * lifted.offset})
                 .context(n);
  context_.note("bound: N = %d, %s, %d constraints, alpha = %g, tol = %g", n,
                lifted.q.is_dense ? "dense" : "sparse",
                is_bisection ? 1 : lifted.constraints.size(), options.alpha, options.tol);
  random_ = Random(options.seed);
  bracket_.clear();
  is_small_ = false;
  if (is_bisection || options.cuts || options.method == Method::kDual ||
      options.method == Method::kNewton)
    return {};
  Task& task = small_task_.emplace(task_for(problem));
  is_small_ = SmallRun::suits(task, warm != nullptr ? warm->factor.rank : 0);
  if (!is_small_) return {};
  return small_run_.begin(task, start_for(problem), workspace.random_factor, options.seed);
}

void BoundCall::sweep_alone(const LaneStart& start) {
  const FloatMode fast_mode(FloatMode::kFlush);
  auto& sweeper = workspace_->sweeper;
  sweeper.reset(objective_->order, false);
  sweeper.load(0, start);
  sweeper.set_pull(0, small_run_.pull());
  do {
    sweeper.sweep();
  } while (!small_run_.after_sweep(sweeper, 0));
}

// `is_implicit` is set if the bound is of a bisection whose terms were never written out.
Method BoundCall::run_engines(bool& is_implicit) {
  const FloatMode fast_mode(FloatMode::kFlush);
  const Options& options = *options_;
  const Problem& bare = Bisection::bare(*problem_);
  const int n = objective_->order;
  if (Bisection::is_one(*problem_) && scaling_.exponent < kLargestBisectionExponent) {
    Task task = task_for(bare);
    is_implicit = sweep_bisection(task, workspace_->engines, options.method, start_for(bare));
    // Cuts need the terms of the balance, so they follow only if there is time to write those out.
    if (is_implicit && options.cuts && !budget_->stop() &&
        !(bracket_.upper.value() <= goal_.enough)) {
      require_memory(options.memory_limit, kExpandedBytes * n * n, n, "a bisection with cuts");
      is_implicit = !context_.admit({.products = kExpansionWork * n * n});
    }
    if (is_implicit) return Method::kLowRank;
  }
  Task task = task_for(*problem_);
  const Start start = start_for(*problem_);
  if (is_small_ && small_run_.is_slow() && options.method == Method::kAuto &&
      n <= kLargestNewtonOrder && ProjectionEngine::memory(n) <= options.memory_limit) {
    context_.note("engine: lowrank hands over to newton, since its sweeps gain too slowly");
    return workspace_->engines.run(task, Method::kNewton, start);
  }
  return options.cuts ? workspace_->cut_engine.run(task, workspace_->engines, options.method, start,
                                                   n > bare.model().n)
                      : workspace_->engines.run(task, options.method, start);
}

void BoundCall::finish(Result& result) {
  const FloatMode exact_mode(FloatMode::kKeep);
  const Problem& problem = *problem_;
  const Problem& bare = Bisection::bare(problem);
  const Lifted& lifted = bare.lifted();
  const Budget& budget = *budget_;
  const int n = objective_->order;
  const int exponent = scaling_.exponent;
  bool is_implicit = false;
  const bool is_over =
      is_small_ && bracket_.lower > -kInfinity && (budget.stop() || goal_.settled_by(bracket_));
  result.method = is_over ? Method::kLowRank : run_engines(is_implicit);

  const double upper = scaling_.unscaled(bracket_.upper.value());
  const bool infeasible = bracket_.upper.value() == -kInfinity;
  result.alpha = options_->alpha;
  result.value = lifted.sign * upper + 0.0;
  // Theorem 3
  result.derivative = lifted.sign * std::max(1.0 * n * n - bracket_.square, 0.0) / 2 + 0.0;
  result.gap = std::abs(upper - (std::ldexp(bracket_.lower, exponent) + lifted.offset));
  result.violation = bracket_.violation;
  result.status = infeasible                   ? Status::kInfeasible
                  : goal_.converged(bracket_)  ? Status::kConverged
                  : goal_.settled_by(bracket_) ? Status::kCutoff
                                               : budget.stop().value_or(Status::kStalled);
  result.certified = bracket_.upper.is_certified();
  result.iterations = budget.iterations();
  export_factor(bracket_.factor, result.factor);
  export_certificate(is_implicit ? lifted : problem.lifted(), bracket_.upper, exponent,
                     result.certificate);
  if (Bisection::is_one(problem) && result.certificate.z.empty()) result.certificate.z = {0.0};
  result.n = bare.model().n;
  result.origin.assign(problem.origin().begin(), problem.origin().end());
  result.seconds = budget.seconds();
  context_.note("bound: %s at %.10g, with a gap of %.2g, after %lld iterations",
                name_of(result.status), result.value, result.gap,
                static_cast<long long>(result.iterations));
}

}  // namespace spherebound
