#include "relaxation/prover.hpp"

#include "linalg/cholesky.hpp"
#include "linalg/product.hpp"

namespace spherebound {
namespace {

// Below this order a dense factorisation takes less time than a fill-reducing ordering.
constexpr int kLeastSparseOrder = 250;
// Multiply-adds per second, roughly, for judging whether a proof fits a time limit.
constexpr double kWorkPerSecond = 1e10;
// A proof may always overrun a time limit by about this many seconds.
constexpr double kGraceSeconds = 0.1;
// The chance that one Lanczos estimate is too low. A solve makes fewer than 1,000 of them.
constexpr double kLanczosFailure = 1e-9;
constexpr int kMostLanczosSteps = 50000;

struct Sums {
  double bound;   // e'y + (alpha / 2) (N^2 + |V'V|^2)
  double margin;  // For rounding in that sum, in forming the matrix and in factorising it.
};

// `longest` is the most terms in an inner product of the factorisation.
Sums add_up_bound(const Objective& objective, const Candidate& candidate, int longest) {
  const double n = objective.order;
  const double alpha = objective.alpha;
  const double rank = alpha > 0 ? candidate.factor.cols() : 0;
  const double mass = alpha > 0 ? squared_norm(candidate.factor) : 0;
  const double sum = as_vector(candidate.y).sum();
  const double absolute_sum = as_vector(candidate.y).lpNorm<1>();
  const double sizes = objective.absolute_sum + absolute_sum + alpha * (n + mass) * (n + mass);
  const double forming = kEpsilon * (n + 2 * rank + 8) * sizes;
  const double trace = std::max(sum + alpha * mass, 0.0) + forming;
  const double factorizing = kEpsilon * (longest + 8.0) * n * trace;
  const double curvature = alpha > 0 ? alpha / 2 * (n * n + candidate.square) : 0;
  return {sum + curvature, forming + factorizing + kUnderflowMargin};
}

// A number below every eigenvalue of Q - Diag(y) - alpha VV', by Gershgorin's theorem.
double spectrum_floor(const Objective& objective, const Candidate& candidate) {
  double floor = kInfinity;
  for (int i = 0; i < objective.order; ++i) {
    double radius = 0;
    objective.q.for_row(i, [&](int, double value) { radius += std::abs(value); });
    floor = std::min(floor, -candidate.y[i] - radius);
  }
  return floor - (objective.alpha > 0 ? objective.alpha * std::sqrt(candidate.square) : 0);
}

}  // namespace

void Prover::make_plan(const Context& context, const Objective& objective) {
  if (plan_ != Plan::kNone) return;
  const double n = objective.order;
  work_ = dense_cholesky_work(objective.order);
  plan_ = 8 * n * n <= context.memory_limit ? Plan::kDense : Plan::kLanczos;
  if (objective.q.is_dense) plan_ = Plan::kDense;
  if (objective.q.is_dense || objective.alpha > 0) return;
  // The ordering costs about this much for each entry, and saves nothing if the factor fills in.
  constexpr double kOrderingWork = 4000;
  const double ordering = kOrderingWork * static_cast<double>(objective.q.values.size());
  if (plan_ == Plan::kDense && (n < kLeastSparseOrder || ordering > work_)) return;
  if (!sparse_.analyze(context, objective.q)) return;
  if (plan_ == Plan::kDense && sparse_.work() > work_) return;
  plan_ = Plan::kSparse;
  work_ = sparse_.work();
}

bool Prover::is_definite(const Context& context, const Objective& objective,
                         std::span<const double> y, const Matrix<double>& factor) {
  make_plan(context, objective);
  const Symmetric& q = objective.q;
  if (plan_ == Plan::kSparse) return sparse_.factorize(context, q, y);
  const int n = objective.order;
  dense_.set_zero(n, n);
  if (objective.alpha > 0) {
    transposed_.assign_transposed(factor.view());
    form_upper_outer(context, factor, transposed_, objective.alpha, dense_.view());
  }
  for (int i = 0; i < n; ++i) {
    double* row = dense_[i];
    if (q.is_dense) {
      const int first = i / kPad * kPad;
      simd::add_scaled(row + first, -1.0, q.dense[i] + first, dense_.stride() - first);
    } else {
      q.for_row(i, [&](int j, double value) { row[j] -= value; });
    }
    row[i] += y[i];
  }
  return cholesky(context, dense_);
}

double Prover::room(const Objective& objective, const Candidate& candidate, double target) {
  // Large factors have inner products far shorter than N, and the true margin is known only later.
  constexpr int kLongestExpected = 4096;
  const Sums sums = add_up_bound(objective, candidate, std::min(objective.order, kLongestExpected));
  const double most = objective.absolute_sum + objective.alpha * objective.order;
  return std::min(0.98 * (target - sums.bound - sums.margin), most) / objective.order;
}

void Prover::shift_multipliers(const Candidate& candidate, double shift) {
  shifted_.resize(candidate.y.size());
  as_vector(shifted_) = as_vector(candidate.y).array() + shift;
}

void Prover::offer(Task& task, const Candidate& candidate) {
  const Objective& objective = task.objective;
  const int longest = plan_ == Plan::kSparse  ? sparse_.longest_sum()
                      : plan_ == Plan::kDense ? objective.order
                                              : 0;
  const Sums sums =
      add_up_bound(objective, {shifted_, candidate.factor, candidate.square}, longest);
  const double upper = add_up(sums.bound, sums.margin);
  Bracket& bracket = task.bracket;
  if (!(upper < bracket.upper)) return;
  bracket.upper = upper;
  bracket.y = shifted_;
  bracket.certified = plan_ != Plan::kLanczos;
  if (objective.alpha > 0) {
    bracket.proof_factor.assign(candidate.factor);
  } else {
    bracket.proof_factor.resize(objective.order, 0);
  }
}

void Prover::run_lanczos(Task& task, const Candidate& candidate, int steps) {
  const Objective& objective = task.objective;
  const Matrix<double>& factor = candidate.factor;
  lanczos_.extend(steps, [&](std::span<const double> x, std::span<double> product) {
    task.context.check_interrupt();
    const int n = objective.order;
    multiply(objective.q, x, product);
    as_vector(product).head(n) -= as_vector(candidate.y).cwiseProduct(as_vector(x).head(n));
    if (objective.alpha == 0) return;
    const int width = factor.stride();
    weights_.assign(width, 0);
    for (int i = 0; i < n; ++i) simd::add_scaled(weights_.data(), x[i], factor[i], width);
    for (int i = 0; i < n; ++i) {
      product[i] -= objective.alpha * simd::dot(weights_.data(), factor[i], width);
    }
  });
}

// A shift that is large enough except with probability kLanczosFailure. Stops once that is at most
// `wanted`, or cannot become so. After k steps the Ritz value is short by more than a share s of
// the spectrum with probability at most 1.648 sqrt(N) exp(-sqrt(s) (2k - 1)) (Kuczynski and
// Wozniakowski, 1992).
double Prover::likely_shift(Task& task, const Candidate& candidate, double wanted, int most_steps) {
  const double floor = spectrum_floor(task.objective, candidate);
  const double exponent = std::log(1.648 * std::sqrt(task.objective.order) / kLanczosFailure);
  lanczos_.start(task.objective.order, task.random);
  for (int steps = 32;; steps += steps / 12) {
    run_lanczos(task, candidate, steps);
    const double ritz = lanczos_.largest();
    const double share = std::pow(exponent / (2 * steps - 1), 2);
    const double shift = ritz + share / (1 - share) * (ritz - floor);
    // With little room left, more sweeps cost less than the steps needed here, unless many of
    // those are already taken.
    const bool hopeless = ritz > (steps < 100 ? 0.6 : 0.85) * wanted && wanted > -kInfinity;
    const bool late = task.budget.stop() == Status::kTimeLimit;
    if (shift <= wanted || hopeless || late || steps >= most_steps) return shift;
  }
}

bool Prover::prove(Task& task, const Candidate& candidate, double shift) {
  make_plan(task.context, task.objective);
  shift_multipliers(candidate, shift);
  const bool proven = plan_ == Plan::kLanczos
                          ? likely_shift(task, candidate, shift, kMostLanczosSteps) <= shift
                          : is_definite(task.context, task.objective, shifted_, candidate.factor);
  if (proven) offer(task, candidate);
  return proven;
}

void Prover::prove_trivial(Task& task) {
  const Objective& objective = task.objective;
  const double n = objective.order;
  const double excess = 1 + kEpsilon * (n + 4);
  shifted_.assign(objective.order, 0);
  for (int i = 0; i < objective.order; ++i) {
    objective.q.for_row(i, [&](int, double value) { shifted_[i] += std::abs(value); });
    shifted_[i] *= excess;
  }
  double upper = (as_vector(shifted_).sum() + objective.alpha / 2 * n * n) * excess;
  if (upper > 0) upper += kUnderflowMargin;
  Bracket& bracket = task.bracket;
  if (!(upper < bracket.upper)) return;
  bracket.upper = upper;
  bracket.y = shifted_;
  bracket.certified = true;
  bracket.proof_factor.resize(objective.order, 0);
}

void Prover::prove_best(Task& task, const Candidate& candidate, double guess) {
  const Objective& objective = task.objective;
  // Small factorisations cost less than the Lanczos steps that would save them.
  for (int trial = 0; trial < 4 && guess > 0 && objective.order < kLeastSparseOrder; ++trial) {
    if (prove(task, candidate, guess * (1 << trial))) return;
  }
  prove_trivial(task);
  if (!as_vector(candidate.y).allFinite() || !std::isfinite(candidate.square)) return;
  const auto affordable = [&](double work) {
    return task.budget.stop() != Status::kTimeLimit ||
           work <= kWorkPerSecond * std::max(kGraceSeconds, task.budget.time_limit() / 2);
  };
  constexpr int kSteps = 60;
  constexpr double kStepWork = 40;
  const double entries = static_cast<double>(objective.q.stored().size());
  if (!affordable(kSteps * kStepWork * entries / (objective.q.is_dense ? 8 : 1))) return;
  make_plan(task.context, objective);
  if (plan_ == Plan::kLanczos) {
    shift_multipliers(candidate, likely_shift(task, candidate, -kInfinity, 10 * kSteps));
    return offer(task, candidate);
  }
  if (!affordable(work_)) return;

  lanczos_.start(objective.order, task.random);
  run_lanczos(task, candidate, kSteps / 2);
  const double earlier = lanczos_.largest();
  run_lanczos(task, candidate, kSteps);
  const double ritz = lanczos_.largest();
  // Lanczos is short by about what it last gained. Each failure widens the allowance.
  const Sums sums = add_up_bound(objective, candidate, 0);
  double allowance = ritz - earlier + 0.01 * std::abs(ritz) + sums.margin / objective.order;
  for (; sums.bound + objective.order * (ritz + allowance) < task.bracket.upper; allowance *= 4) {
    if (prove(task, candidate, ritz + allowance)) return;
  }
}

}  // namespace spherebound
