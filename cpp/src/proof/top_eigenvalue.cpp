#include "proof/top_eigenvalue.hpp"

#include "linalg/rounding.hpp"

namespace spherebound {
namespace {

// The chance that one estimate is too low. A solve makes fewer than 1,000 of them.
constexpr double kFailure = 1e-9;

// A number below every eigenvalue, by Gershgorin's theorem.
double spectrum_floor(const Objective& objective, std::span<const double> y, double square) {
  double floor = kInfinity;
  for (int i = 0; i < objective.order; ++i) {
    double radius = 0;
    objective.q.for_row(i, [&](int, double value) { radius += std::abs(value); });
    floor = std::min(floor, -y[i] - radius);
  }
  return floor - (objective.alpha > 0 ? objective.alpha * std::sqrt(square) : 0);
}

}  // namespace

double TopEigenvalue::step_work(const Objective& objective, int rank) {
  // An entry that is read once takes as long as this many multiply-adds: in a row, and scattered.
  constexpr double kStreamed = 8;
  constexpr double kScattered = 40;
  const double entries = static_cast<double>(objective.q.stored().size());
  const double streamed = objective.order * (8 + (objective.alpha > 0 ? 2.0 * rank : 0));
  return entries * (objective.q.is_dense ? kStreamed : kScattered) + kStreamed * streamed;
}

double TopEigenvalue::estimate(const Context& context, const Objective& objective,
                               Multipliers multipliers, int steps) {
  const Matrix<double>& factor = multipliers.factor;
  const int n = objective.order;
  const auto apply = [&](std::span<const double> x, std::span<double> product) {
    multiply(objective.q, x, product);
    as_vector(product).head(n) -= as_vector(multipliers.y).cwiseProduct(as_vector(x).head(n));
    if (objective.alpha == 0) return;
    const int width = factor.stride();
    weights_.assign(width, 0);
    for (int i = 0; i < n; ++i) rows::add_scaled(weights_.data(), x[i], factor[i], width);
    for (int i = 0; i < n; ++i) {
      product[i] -= objective.alpha * rows::dot(weights_.data(), factor[i], width);
    }
  };
  lanczos_.extend(steps, [&](std::span<const double> x, std::span<double> product) {
    context.check_interrupt();
    if (!objective.balanced) return apply(x, product);
    const double mu = multipliers.balance;
    auto result = as_vector(product).head(n).array();
    // For an even N, mu is so large that it would spoil the iteration. In the limit it takes e out.
    const bool projects = n % 2 == 0;
    centered_.assign(x.begin(), x.end());
    auto centered = as_vector(centered_).head(n).array();
    if (projects) centered -= centered.mean();
    apply(centered_, product);
    result += mu * centered;
    result -= projects ? result.mean() : mu * centered.sum();
  });
  return lanczos_.largest();
}

// After k steps the Ritz value is short by more than a share s of the spectrum with probability at
// most 1.648 sqrt(N) exp(-sqrt(s) (2k - 1)) (Kuczynski and Wozniakowski, 1992).
double TopEigenvalue::likely_above(const Context& context, const Objective& objective,
                                   Multipliers multipliers, double square, Random& random,
                                   double wanted, int most_steps) {
  const double floor = spectrum_floor(objective, multipliers.y, square);
  const double exponent = std::log(1.648 * std::sqrt(objective.order) / kFailure);
  const double work = step_work(objective, multipliers.factor.cols());
  start(objective, random);
  for (int steps = 32; context.fits({.products = work * (steps - lanczos_.steps())});) {
    const double ritz = estimate(context, objective, multipliers, steps);
    const double share = std::pow(exponent / (2 * steps - 1), 2);
    const double above = ritz + share / (1 - share) * (ritz - floor);
    // With little room left, more sweeps cost less than the steps needed here, unless many of
    // those are already taken.
    const bool hopeless = ritz > (steps < 100 ? 0.6 : 0.85) * wanted && wanted > -kInfinity;
    const int more = steps / 12;
    if (above <= wanted || hopeless || steps >= most_steps ||
        !context.fits({.products = 2 * work * more})) {
      return above;
    }
    steps += more;
  }
  return kInfinity;
}

}  // namespace spherebound
