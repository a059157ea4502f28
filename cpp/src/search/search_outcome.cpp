// What a search has shown, in the caller's units.
#include "model/evaluation.hpp"
#include "search/search.hpp"

namespace spherebound {

// Rounding may have let a point pass for better than the start.
std::vector<double> Search::best_of_all() const {
  const std::vector<double> x = to_point(problem_.model(), parts_->expanded(best_point()));
  return options_.start && !is_better(problem_.model(), x, *options_.start) ? *options_.start : x;
}

double Search::bound_on_lifted() const {
  return std::min(parts_->bound_on_q(tree_->summary().bound), survey_.bound());
}

SearchProgress Search::progress() const {
  const Tree::Summary summary = tree_->summary();
  const Tree::Summary listed = listing_ ? listing_->tree->summary() : Tree::Summary{};
  const double bound = bound_on_lifted();
  const double value = part_.incumbent->value() + parts_->others_value(parts_->present());
  return {lifted_.sign * (std::ldexp(value, lifted_.exponent) + lifted_.offset),
          lifted_.sign *
              add_up(add_up(scale_up(bound, lifted_.exponent), 2 * rounding_), lifted_.offset),
          summary.nodes + listed.nodes, (is_settled_ ? 0 : summary.open_nodes) + listed.open_nodes,
          clock_.seconds()};
}

// The bound is that of `progress`, negated if the problem is a minimisation. The slack is that of
// an exact pass that has ended.
Verdict Search::verdict_on(std::span<const double> x, double bound,
                           std::optional<double> slack) const {
  Findings findings{x, bound, kInfinity, slack};
  if (const std::optional<Presolve>& presolve = parts_->presolve()) {
    // Unlike the bound, this is free of the rounding of the offsets, which can hide a lattice step.
    const Symmetric& whole = parts_->whole();
    const double value = quadratic_value(whole, best_point());
    const double error = 2 * presolve->error() + kEpsilon * absolute_sum(whole, 1);
    const double lead =
        add_up(add_up(parts_->bound_on_whole(tree_->summary().bound), -value), error);
    findings.lead = add_up(scale_up(lead, lifted_.exponent),
                           lifts_exactly(problem_.model()) ? 0 : 2 * rounding_);
  }
  return judge(problem_.model(), lattice_, findings, options_.gap, options_.absolute_gap);
}

bool Search::is_finished() const {
  return is_settled_ || (tree_->summary().open_nodes == 0 && parts_->is_last());
}

bool Search::is_within_gap() const {
  const FloatMode mode(FloatMode::kKeep);
  return part_.incumbent->value() > -kInfinity &&
         verdict_on(best_of_all(), lifted_.sign * progress().bound, {}).is_optimal;
}

// The gap of the whole may close while nodes are open. A proof needs its nodes closed.
void Search::settle_if_closed(const SearchProgress& state) {
  if (proof_ || is_loan_ || is_finished()) return;
  const double gap = lifted_.sign * (state.bound - state.value);
  // A large constant must not widen what counts as rounding.
  const double size = std::abs(state.value);
  const double own_size = std::abs(state.value - lifted_.sign * lifted_.offset);
  const double allowed = options_.gap * size + kRealTolerance * std::min(size, own_size) +
                         options_.absolute_gap + lattice_.step;
  if (lifted_.sign * state.bound == -kInfinity) {
    is_settled_ = true;
  } else if (gap <= allowed && gap < judged_gap_) {
    judged_gap_ = gap;
    is_settled_ = is_within_gap();
  }
}

void Search::flush_proof() {
  if (!proof_) return;
  if (const std::string bytes = proof_->take(); !bytes.empty()) options_.proof(bytes);
}

// It claims the bound of the tree, without what an exact pass has added.
void Search::end_proof() {
  if (!proof_) return;
  const FloatMode mode(FloatMode::kKeep);
  double bound = lifted_.sign * progress().bound;
  if (part_.incumbent->value() > -kInfinity) bound = verdict_on(best_of_all(), bound, {}).bound;
  proof_->end(lifted_.sign * bound + 0.0);
  flush_proof();
}

std::pair<Solution, bool> Search::outcome() const {
  const FloatMode mode(FloatMode::kKeep);
  Solution solution;
  static_cast<SearchProgress&>(solution) = progress();
  solution.status = is_finished() && lifted_.sign * solution.bound == -kInfinity
                        ? SearchStatus::kInfeasible
                        : stop_.value_or(SearchStatus::kInterrupted);
  bool is_closed = false;
  if (part_.incumbent->value() > -kInfinity) {
    const std::vector<double> best = exact_pass_ ? exact_pass_->x() : best_of_all();
    if (pool_) solution.points = pool_->points();
    if (solution.points.empty() || is_better(problem_.model(), best, solution.points[0]))
      solution.points = {best};
    for (const std::vector<double>& x : solution.points)
      solution.values.push_back(problem_.evaluate(x) + 0.0);
    solution.x = solution.points[0];
    if (exact_pass_) solution.nodes += exact_pass_->nodes();
    solution.value = solution.values[0];
    const Verdict verdict = verdict_on(*solution.x, lifted_.sign * solution.bound,
                                       exact_pass_ ? exact_pass_->slack() : std::nullopt);
    solution.bound = lifted_.sign * std::max(verdict.bound, lifted_.sign * solution.value) + 0.0;
    is_closed = verdict.is_closed;
    solution.status = is_finished() && verdict.is_optimal
                          ? SearchStatus::kOptimal
                          : stop_.value_or(SearchStatus::kInterrupted);
  }
  const bool has_no_gap = is_closed || (options_.gap == 0 && options_.absolute_gap == 0);
  solution.is_complete = solution.status == SearchStatus::kInfeasible ||
                         (pool_ ? is_listed() && !pool_->is_cut_short()
                                : solution.status == SearchStatus::kOptimal && has_no_gap);
  solution.history = history_;
  solution.history.push_back(solution);
  return {solution, is_closed};
}

}  // namespace spherebound
