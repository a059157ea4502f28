// Section 4 of the paper: below some alpha < 0, L is largest at a matrix of rank one, and there
// v(alpha) is the optimum itself (Corollaries 1 and 2). L is then convex in X, so ascent finds only
// local maxima.
#include "engines/engines.hpp"
#include "heuristics/local_search.hpp"
#include "linalg/product.hpp"
#include "lowrank/rank.hpp"
#include "model/lifted.hpp"
#include "search/nodes/subproblem.hpp"
#include "spherebound/search.hpp"

namespace spherebound {
namespace {

// -alpha starts at this many |Q| / N^1.5 and grows by kGrowth. Slower growth finds better points.
constexpr double kFirstAlpha = 0.02;
constexpr double kGrowth = 1.25;
constexpr int kMostAlphas = 60;
constexpr int kMostRounds = 12;
constexpr int kPathRoundSteps = 20;
constexpr double kTol = 1e-4;
// X has rank one once |X|^2 is within this share of N^2.
constexpr double kRankOne = 1e-7;

// The signs along the last row.
Spins signs_of(const Matrix<double>& factor) {
  Spins x(factor.rows());
  for (int i = 0; i < factor.rows(); ++i) {
    x[i] = rows::dot(factor[i], factor[factor.rows() - 1], factor.stride()) < 0 ? -1 : 1;
  }
  return x;
}

// Under constraints a local maximum can keep a higher rank, and its signs then miss them.
void repair(const Task& task, const Model& model, Spins& x) {
  constexpr int kFlipsPerVariable = 20;
  const int n = task.objective.order;
  require_memory(task.context.memory_limit, 8.0 * n * n, n, "repairing the point");
  Subproblem dense;
  if (n == 0 ||
      !dense.build(task.context, {task.objective.q, task.constraints, model}, identity(n), {}))
    return;
  Spins reduced(dense.q.order, 1);
  for (int k = 0; k < n; ++k) {
    const int entry = dense.contraction[k];
    reduced[variable_of(entry)] = static_cast<std::int8_t>(sign_of(entry) * x[k]);
  }
  LocalSearch search;
  search.prepare(dense.q, dense.constraints);
  if (search.improve(task.context, reduced, kFlipsPerVariable * n, task.random) > -kInfinity)
    dense.expand(reduced, x);
}

}  // namespace

PenaltyPath penalty_path(const Problem& problem, const Options& options) {
  const FloatMode exact_mode(FloatMode::kKeep);
  const Lifted& lifted = problem.lifted();
  const int n = problem.order();
  Options own = options;
  own.max_iterations = -1;
  own.time_limit = kInfinity;
  own.callback = nullptr;
  Budget budget(own, {std::ldexp(lifted.sign, lifted.exponent), lifted.sign * lifted.offset});
  const Context context = budget.context(n);
  Objective objective(lifted.q, 0);
  Random random(options.seed);
  Prover prover;
  Bracket bracket;
  Task task{context,
            objective,
            lifted.constraints,
            {.tol = kTol, .norm = objective.norm * std::sqrt(n)},
            budget,
            random,
            prover,
            bracket};
  PenaltyPath path;
  const auto record = [&] {
    const FloatMode mode(FloatMode::kKeep);
    path.steps.push_back(
        {std::ldexp(objective.alpha, lifted.exponent),
         lifted.sign * (std::ldexp(bracket.lower, lifted.exponent) + lifted.offset),
         std::sqrt(bracket.square)});
    context.note("path: at alpha = %.3g, |X| is %.6g of %d", path.steps.back().alpha,
                 path.steps.back().norm, n);
    return bracket.square >= (1 - kRankOne) * n * n;
  };

  const FloatMode fast_mode(FloatMode::kFlush);
  Engines().run(task, Method::kAuto, {});
  if (bracket.upper.value() == -kInfinity) throw std::invalid_argument("the problem is infeasible");
  const double unit = objective.norm > 0 ? objective.norm / n : 1;
  MultiplierMethod method;
  PointMeter meter;
  Matrix<double> scratch;
  method.factor.assign(bracket.factor);
  method.z = bracket.upper.z();
  method.z.resize(lifted.constraints.size(), 0);
  for (int k = 0; !(record() && bracket.violation <= kTol) && k < kMostAlphas; ++k) {
    objective.alpha = -kFirstAlpha * unit / std::sqrt(n) * std::pow(kGrowth, k);
    // The noise breaks the symmetry of an X that has two equal eigenvalues.
    widen(method.factor, scratch, random, padded(method.factor.cols()), 1e-3);
    // The penalty has to outweigh the convex term.
    const double least_penalty = 5 * unit - 20 * n * objective.alpha;
    method.start_penalty({least_penalty, least_penalty});
    method.begin(task, true);
    for (int round = 0; round < kMostRounds && !method.stuck(); ++round) {
      method.round(task, kPathRoundSteps);
      if (std::max(method.report().gradient, method.report().violation) < kTol / 10) break;
    }
    method.fetch_factor();
    bracket.clear();
    meter.measure(task, method.factor);
  }
  Spins x = signs_of(method.factor);
  if (!problem.is_feasible(to_point(problem.model(), x))) repair(task, problem.model(), x);
  path.x = to_point(problem.model(), x);
  return path;
}

}  // namespace spherebound
