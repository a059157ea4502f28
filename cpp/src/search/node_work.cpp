#include "search/node_work.hpp"

#include "heuristics/move_starts.hpp"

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
  bool is_open = subproblem_.build(context_, root, parent_->contraction, merges, lead);
  if (is_open && !node.merge && root.shortcuts && !subproblem_.constraints.terms.empty()) {
    const std::vector<Merge> forced = subproblem_.probe(context_, root);
    if (!forced.empty()) {
      context_.note("probing finds %zu merges", forced.size());
      is_open = subproblem_.build(context_, root, subproblem_.contraction, forced, lead);
    }
  }
  if (!is_open) {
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
  if (!root_->shortcuts) return;
  MoveStarts moves(context_, subproblem_.q, subproblem_.constraints, random_,
                   [&](const Spins& point, double) { offer(point, "moves"); });
  moves.from_point(x, 4 * local_search_.flip_work() * flips);
}

void NodeWork::find_points(const Matrix<double>& factor, double work) {
  // The shares of the work that go to the best point so far, and to single flips beside moves.
  constexpr double kKnownShare = 0.3;
  constexpr double kFlipShare = 0.1;
  const int n = subproblem_.q.order;
  const bool is_free = subproblem_.constraints.terms.empty();
  const auto offer_better = [&](const Spins& x, double value, const char* source) {
    if (value + subproblem_.offset > root_->incumbent.value()) offer(x, source);
  };
  MoveStarts moves(context_, subproblem_.q, subproblem_.constraints, random_,
                   [&](const Spins& x, double value) { offer_better(x, value, "moves"); });
  const auto search_once = [&](double total) {
    const bool found = moves.from_factor(factor, (1 - kKnownShare) * total);
    root_x_ = root_->incumbent.point();
    if (root_x_.size() != subproblem_.contraction.size()) return found;
    // Where the node excludes the point, the last of the merged variables decides.
    x_.resize(n);
    for (std::size_t k = 0; k < root_x_.size(); ++k) {
      const int entry = subproblem_.contraction[k];
      x_[variable_of(entry)] = static_cast<std::int8_t>(sign_of(entry) * root_x_[k]);
    }
    return moves.from_point(x_, kKnownShare * total) || found;
  };
  // The work goes in slices, and only while they pay, since most models yield to the first.
  const auto search_by_moves = [&] {
    if (moves.unit_of_work() == 0 || !root_->shortcuts) return false;
    bool found = false;
    for (int slice = 0; slice * slice < work; ++slice) {
      const double before = root_->incumbent.value();
      found |= search_once(std::min(work, std::sqrt(work)) * moves.unit_of_work());
      if (root_->incumbent.value() == before) break;
    }
    return found;
  };

  const int flips = root_->shortcuts ? 10 + (is_free ? n : 2 * n) : 0;
  double starts = work * std::pow(n, 3) / (local_search_.flip_work() * flips + 10.0 * n * n);
  starts = std::min(starts, 20 * work);
  if (search_by_moves()) starts = std::floor(kFlipShare * starts);
  for (int start = 0; start < starts; ++start) {
    round_factor(factor, random_, x_);
    offer_better(x_, local_search_.improve(context_, x_, flips, random_),
                 "rounding and tabu search");
    context_.check_interrupt();
  }
  if (is_free && starts > 0 && root_->shortcuts && moves.finds_penalty(x_)) search_by_moves();
}

Node NodeWork::child(std::shared_ptr<Parent> shared, Merge merge, double estimate) const {
  shared->contraction = subproblem_.contraction;
  return {std::move(shared), merge, bound_,
          std::ldexp(estimate, scaling_.exponent) + subproblem_.offset};
}

}  // namespace spherebound
