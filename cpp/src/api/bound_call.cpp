#include "spherebound/solver.hpp"

#include "cuts/cut_engine.hpp"
#include "engines/bisection.hpp"
#include "engines/warm_start.hpp"
#include "model/bisection.hpp"
#include "proof/scaling.hpp"
#include "task/names.hpp"

namespace spherebound {
namespace {

// The multiplier that the sweeps give a bisection is far above its data, and must not overflow.
constexpr int kLargestBisectionExponent = 900;
// The terms of its balance and the first steps with them, over N^2: bytes, and multiply-adds.
constexpr double kExpandedBytes = 40;
constexpr double kExpansionWork = 3000;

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

class Solver::Impl {
 public:
  void bound(const Problem& problem, const Options& options, Result& result, const Result* warm);

 private:
  Engines engines_;
  CutEngine cut_engine_;
  Prover prover_;
  Bracket bracket_;
  Symmetric rescaled_;
  WarmStart warm_start_;
};

void Solver::Impl::bound(const Problem& problem, const Options& options, Result& result,
                         const Result* warm) {
  const FloatMode exact_mode(FloatMode::kKeep);
  check(options);
  const Problem& bare = Bisection::bare(problem);
  const bool is_bisection = Bisection::is_one(problem);
  const Lifted& lifted = bare.lifted();
  const int n = problem.order();

  Scaling scaling;
  const Objective objective = scale_objective(lifted, options.alpha, rescaled_, scaling);
  const int exponent = scaling.exponent;
  const Goal goal = make_goal(options, lifted, exponent, objective.norm);

  Budget budget(options, {std::ldexp(lifted.sign, exponent), lifted.sign * lifted.offset});
  const Context context = budget.context(n);
  context.note("bound: N = %d, %s, %d constraints, alpha = %g, tol = %g", n,
               lifted.q.is_dense ? "dense" : "sparse", is_bisection ? 1 : lifted.constraints.size(),
               options.alpha, options.tol);
  Random random(options.seed);
  bracket_.clear();
  const auto task_for = [&](const Problem& form) {
    return Task{context, objective, form.lifted().constraints, goal, budget, random,
                prover_, bracket_};
  };
  const auto start_for = [&](const Problem& form) {
    return warm != nullptr ? warm_start_.import(*warm, form, exponent) : Start{};
  };
  bool swept = false;
  if (is_bisection && exponent < kLargestBisectionExponent) {
    Task task = task_for(bare);
    const FloatMode fast_mode(FloatMode::kFlush);
    swept = sweep_bisection(task, engines_, options.method, start_for(bare));
    result.method = Method::kLowRank;
    // Cuts need the terms of the balance, so they follow only if there is time to write those out.
    if (swept && options.cuts && !budget.stop() && !(bracket_.upper.value() <= goal.enough)) {
      require_memory(options.memory_limit, kExpandedBytes * n * n, n, "a bisection with cuts");
      swept = !context.admit({.products = kExpansionWork * n * n});
    }
  }
  if (!swept) {
    Task task = task_for(problem);
    const FloatMode fast_mode(FloatMode::kFlush);
    const Start start = budget.iterations() > 0 ? start_from(bracket_) : start_for(problem);
    result.method = options.cuts
                        ? cut_engine_.run(task, engines_, options.method, start, n > bare.model().n)
                        : engines_.run(task, options.method, start);
  }

  const double upper = scaling.unscaled(bracket_.upper.value());
  const bool infeasible = bracket_.upper.value() == -kInfinity;
  result.alpha = options.alpha;
  result.value = lifted.sign * upper + 0.0;
  // Theorem 3
  result.derivative = lifted.sign * std::max(1.0 * n * n - bracket_.square, 0.0) / 2 + 0.0;
  result.gap = std::abs(upper - (std::ldexp(bracket_.lower, exponent) + lifted.offset));
  result.violation = bracket_.violation;
  result.status = infeasible                  ? Status::kInfeasible
                  : goal.converged(bracket_)  ? Status::kConverged
                  : goal.settled_by(bracket_) ? Status::kCutoff
                                              : budget.stop().value_or(Status::kStalled);
  result.certified = bracket_.upper.is_certified();
  result.iterations = budget.iterations();
  export_factor(bracket_.factor, result.factor);
  export_certificate(swept ? lifted : problem.lifted(), bracket_.upper, exponent,
                     result.certificate);
  if (is_bisection && result.certificate.z.empty()) result.certificate.z = {0.0};
  result.n = bare.model().n;
  result.origin.assign(problem.origin().begin(), problem.origin().end());
  result.seconds = budget.seconds();
  context.note("bound: %s at %.10g, with a gap of %.2g, after %lld iterations",
               name_of(result.status), result.value, result.gap,
               static_cast<long long>(result.iterations));
}

Solver::Solver() : impl_(std::make_unique<Impl>()) {}
Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

void Solver::bound(const Problem& problem, const Options& options, Result& result,
                   const Result* warm_start) {
  impl_->bound(problem, options, result, warm_start);
}

}  // namespace spherebound
