#include "search/node_work.hpp"

namespace spherebound {

bool NodeWork::begin(const Root& root, const Node& node, const Options& options,
                     const std::function<void(double)>& report) {
  root_ = &root;
  parent_ = node.parent.get();
  options_ = &options;
  report_ = &report;
  bound_ = node.bound;
  const std::span<const Merge> merges =
      node.merge ? std::span(&*node.merge, 1) : std::span<const Merge>();
  const auto lead = root.shortcuts ? std::optional(root.incumbent.doubt()) : std::nullopt;
  context_ = budget_.emplace(options).context(root.q.order);
  if (!subproblem_.build(context_, root, parent_->contraction, merges, lead)) {
    context_.note("the constraints leave no point");
    finished(-kInfinity);
    return false;
  }
  context_ = budget_->context(subproblem_.q.order);
  context_.note("%d variables are left", subproblem_.q.order);
  return true;
}

void NodeWork::prepare_task() {
  // The engines want entries near 1, and merges may have taken the large ones out.
  scaled_.assign(subproblem_.q);
  const double largest = as_vector(scaled_.stored()).lpNorm<Eigen::Infinity>();
  const int exponent = largest > 0 ? std::max(std::ilogb(largest) + 1, -200) : 0;
  as_vector(scaled_.stored()) *= std::ldexp(1, -exponent);
  scaling_ = {exponent, subproblem_.offset, subproblem_.error};
  budget_->set_units(
      {std::ldexp(root_->units.scale, exponent), root_->units.value(subproblem_.offset)});
  const Objective& objective = objective_.emplace(scaled_, 0);
  random_ = Random(options_->seed);
  bracket_.clear();
  task_.emplace(Task{context_,
                     objective,
                     subproblem_.constraints,
                     {.tol = kRootTol, .norm = objective.norm * std::sqrt(objective.order)},
                     *budget_,
                     random_,
                     prover_,
                     bracket_});
  local_search_.prepare(subproblem_.q, subproblem_.constraints);
  bracket_.upper.offer_trivial(objective);
}

double NodeWork::enough() const {
  const double threshold = root_->incumbent.threshold();
  const double overhead = subproblem_.error + 4 * kEpsilon * std::abs(subproblem_.offset);
  return std::ldexp(threshold - subproblem_.offset - overhead - 4 * kEpsilon * std::abs(threshold),
                    -scaling_.exponent);
}

bool NodeWork::finished(double bound) {
  if (bound < bound_) (*report_)(bound_ = bound);
  return bound_ <= root_->incumbent.threshold();
}

void NodeWork::offer(const Spins& x, const char* source) {
  subproblem_.expand(x, root_x_);
  if (!root_->incumbent.offer(root_x_)) return;
  context_.note("point: %.10g, from %s", root_->units.value(root_->incumbent.value()), source);
}

void NodeWork::improve(Spins& x, int flips) {
  local_search_.improve(context_, x, root_->shortcuts ? flips : 0, random_);
  offer(x, "tabu search");
}

void NodeWork::find_points(const Matrix<double>& factor, double work) {
  const int n = subproblem_.q.order;
  const int flips = root_->shortcuts ? 10 + (subproblem_.constraints.terms.empty() ? n : 2 * n) : 0;
  const double starts = work * std::pow(n, 3) / (local_search_.flip_work() * flips + 10.0 * n * n);
  for (int start = 0; start < std::min(starts, 20 * work); ++start) {
    round_factor(factor, random_, x_);
    const double value = local_search_.improve(context_, x_, flips, random_);
    if (value + subproblem_.offset > root_->incumbent.value())
      offer(x_, "rounding and tabu search");
    context_.check_interrupt();
  }
}

Node NodeWork::child(std::shared_ptr<Parent> shared, Merge merge, double estimate) const {
  shared->contraction = subproblem_.contraction;
  return {std::move(shared), merge, bound_,
          std::ldexp(estimate, scaling_.exponent) + subproblem_.offset};
}

}  // namespace spherebound
