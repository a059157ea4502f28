#include "spherebound/solver.hpp"

#include "cuts/cut_engine.hpp"
#include "engines/warm_start.hpp"
#include "model/lifted.hpp"

namespace spherebound {
namespace {

// An alpha more than 2^this times the largest entry of Q sets the scale itself.
constexpr int kLargestAlphaExponent = 20;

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

void export_factor(const Matrix<double>& from, Factor& to) {
  to.rows = from.rows();
  to.rank = from.cols();
  to.values.resize(static_cast<std::size_t>(to.rows) * to.rank);
  const View<double> view{to.values.data(), to.rows, to.rank, to.rank};
  for (int i = 0; i < to.rows; ++i) std::copy_n(from[i], to.rank, view[i]);
}

// A proof of infeasibility has no scale of its own. This one keeps its multipliers within float64.
int free_exponent(const Lifted& lifted) {
  constexpr int kExtreme = 900;
  const auto [least, most] = std::ranges::minmax(lifted.scales, {}, &Lifted::Scale::exponent);
  if (-least.exponent < kExtreme && most.exponent < kExtreme) return 0;
  return (std::min(least.exponent, 0) + std::max(most.exponent, 0)) / 2;
}

// From the scale of the core to that of the caller.
void export_multipliers(const Problem& problem, const UpperBound& upper, int exponent,
                        Certificate& certificate) {
  certificate.y.resize(upper.y().size());
  as_vector(certificate.y) = as_vector(upper.y()) * std::ldexp(1, exponent);
  export_factor(upper.factor(), certificate.factor);
  const Lifted& lifted = problem.lifted();
  const std::size_t own = problem.model().constraints.size();
  certificate.z.assign(own, 0);
  certificate.cuts.clear();
  for (std::size_t k = 0; k < upper.z().size(); ++k) {
    const double z = upper.z()[k];
    if (k < own) {
      certificate.z[k] = lifted.unscaled_multiplier(k, z, exponent);
    } else if (z != 0) {
      const Cut& cut = certificate.cuts.emplace_back(upper.cuts()[k - own]);
      const int scale = cut.constraint == Cut::kSum ? 1 : lifted.scales[cut.constraint].exponent;
      certificate.z.push_back(std::ldexp(z, exponent - scale));
    }
  }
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
  const Lifted& lifted = problem.lifted();
  const int n = problem.order();

  int exponent = lifted.exponent;
  const Symmetric* q = &lifted.q;
  if (options.alpha > 0 && (std::ilogb(options.alpha) > exponent + kLargestAlphaExponent ||
                            !as_vector(q->stored()).any())) {
    exponent = std::ilogb(options.alpha);
    rescaled_.assign(lifted.q);
    as_vector(rescaled_.stored()) *= std::ldexp(1, std::min(lifted.exponent - exponent, 0));
    q = &rescaled_;
  }
  // v does not decrease, so rounding alpha up is safe.
  const Objective objective(*q, scale_up(options.alpha, -exponent));
  const double rounding = lifted.error + 2 * kEpsilon * std::abs(lifted.offset);
  constexpr double kLargestOffset = 1e200;
  const auto scaled = [&](double value) {
    return std::clamp(std::ldexp(value, -exponent), -kLargestOffset, kLargestOffset);
  };
  Goal goal{.tol = std::min(options.tol, 1.0),
            .offset = scaled(lifted.offset),
            .norm = objective.norm,
            .overhead = std::min(scaled(rounding), 1e-14 * kLargestOffset)};

  if (options.cutoff) {
    const double cutoff = lifted.sign * *options.cutoff;
    const double overhead =
        rounding + (std::isfinite(cutoff) ? 4 * kEpsilon * std::abs(cutoff) : 0);
    goal.enough = scaled(cutoff - lifted.offset - overhead);
    goal.hopeless = scaled(cutoff - lifted.offset);
  }

  Budget budget(options, std::ldexp(lifted.sign, exponent), lifted.sign * lifted.offset);
  const Context context = budget.context(n);
  Random random(options.seed);
  bracket_.clear();
  Task task{context, objective, lifted.constraints, goal, budget, random, prover_, bracket_};
  {
    const FloatMode fast_mode(FloatMode::kFlush);
    const Start start = warm != nullptr ? warm_start_.import(*warm, problem, exponent) : Start{};
    result.method = options.cuts ? cut_engine_.run(task, engines_, options.method, start)
                                 : engines_.run(task, options.method, start);
  }

  const double upper =
      add_up(add_up(scale_up(bracket_.upper.value(), exponent), lifted.error), lifted.offset);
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
  export_multipliers(problem, bracket_.upper, infeasible ? free_exponent(lifted) : exponent,
                     result.certificate);
  result.n = problem.model().n;
  result.origin.assign(problem.origin().begin(), problem.origin().end());
  result.seconds = budget.seconds();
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
