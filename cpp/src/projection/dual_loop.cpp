#include "projection/dual_loop.hpp"

namespace spherebound {

void DualLoop::restart(const Projection& projection) {
  memory_.reset(projection.multipliers.size());
  metric_.assign(projection.multipliers.size(), 1 / projection.mean_curvature());
}

bool DualLoop::step(const Context& context, Projection& projection) {
  previous_ = projection.multipliers;
  previous_gradient_ = projection.gradient();
  free_ = projection.free();
  direction_.assign(padded(static_cast<int>(previous_.size())), 0);
  const std::span direction(direction_.data(), previous_.size());
  for (;;) {
    as_vector(direction) = -as_vector(previous_gradient_).cwiseProduct(as_vector(free_));
    memory_.apply(direction.data(), metric_);
    if (projection.descend(context, direction)) break;
    if (memory_.empty() || !context.fits({.decomposed = projection.order()})) return false;
    restart(projection);
  }
  memory_.update(
      (as_vector(projection.multipliers) - as_vector(previous_)).cwiseProduct(as_vector(free_)),
      (as_vector(projection.gradient()) - as_vector(previous_gradient_))
          .cwiseProduct(as_vector(free_)),
      metric_);
  return true;
}

}  // namespace spherebound
