#include "proof/incumbent.hpp"

#include "model/evaluation.hpp"

namespace spherebound {

// Each value is off by the error of the lifting, and by the rounding of `quadratic_value`.
double doubt_of(const Lifted& lifted) {
  return 2 * scale_up(lifted.error, -lifted.exponent) +
         2 * kEpsilon * rows::add_up(lifted.q.stored()).absolute_sum + kUnderflowMargin;
}

Incumbent::Incumbent(const Problem& problem, const Symmetric& q, Lattice lattice, AllowedGap gap)
    : problem_(problem), q_(q), lattice_(lattice), gap_(gap) {}

Incumbent::Incumbent(const Problem& problem, double least_gain)
    : problem_(problem),
      q_(problem.lifted().q),
      is_exact_(true),
      doubt_(doubt_of(problem.lifted())),
      least_gain_(std::min(std::ldexp(least_gain, -problem.lifted().exponent), 1e200)) {}

Incumbent::Incumbent(const Problem& problem, Pool& pool)
    : problem_(problem), q_(problem.lifted().q), pool_(&pool) {}

bool Incumbent::offer(const Spins& x) {
  if (pool_ != nullptr) return pool_->offer(x);
  if (witness) witness(x);
  const double value = quadratic_value(q_, x);
  if (value <= value_ - doubt_) return false;
  const Model& model = problem_.model();
  if (!model.constraints.empty() && !problem_.is_feasible(to_point(model, x))) return false;
  const std::lock_guard lock(mutex_);
  const bool is_close = is_exact_ && std::abs(value - value_) <= doubt_;
  if (is_close ? !is_better(model, to_point(model, x), to_point(model, point_)) : value <= value_)
    return false;
  value_ = value;
  point_ = x;
  return true;
}

Spins Incumbent::point() const {
  if (pool_ != nullptr) return pool_->best();
  const std::lock_guard lock(mutex_);
  return point_;
}

double Incumbent::threshold_at(double value) const {
  // Any point has at least the value -sum |Q_ij|, so a bound below that shows that there is none.
  const double empty = -1.001 * absolute_sum_ - 0.01;
  if (pool_ != nullptr) return std::max(pool_->threshold(), empty);
  if (value == -kInfinity) return empty;
  if (is_exact_) return value + (least_gain_ - doubt_);
  const double size = std::abs(value + gap_.offset);
  const double allowed = std::max(gap_.relative * size - gap_.spent, gap_.absolute);
  if (lattice_.step == 0) {
    // Relative to |Q| too, since no proof comes closer. That may leave the gap to ExactPass.
    return value +
           std::max(allowed, kRealTolerance * std::max(std::min(size, absolute_sum_), norm_));
  }
  return value + lattice_.step * (1 + std::floor(allowed / lattice_.step)) - 2 * lattice_.slack -
         lattice_.clearance;
}

double Incumbent::tighten(double bound) const {
  const double value = value_;
  if (value == -kInfinity) return bound <= threshold_at(value) ? -kInfinity : bound;
  if (lattice_.step == 0 || bound <= value) return std::max(bound, value);
  const double steps =
      std::floor((bound - value + lattice_.slack + lattice_.clearance) / lattice_.step);
  if (steps == 0 && lattice_.exact) return value;
  return std::min(bound, value + steps * lattice_.step + lattice_.slack);
}

}  // namespace spherebound
