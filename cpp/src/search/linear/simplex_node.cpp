#include "search/linear/simplex_node.hpp"

#include <numeric>

#include "search/linear/linear_cuts.hpp"

namespace spherebound {
namespace {

// The solver cannot be interrupted, so it works in slices of at most these seconds.
constexpr double kSimplexSlice = 0.25;
constexpr double kNeighbourhoodSlice = 1.5;
// The share of the time that goes to neighbourhoods.
constexpr double kNeighbourhoodShare = 0.3;
// Bytes for each term and each product, here and in the solver.
constexpr double kLinearTermBytes = 1000;
// A value this near to 0 or 1 counts as whole.
constexpr double kWhole = 1e-6;

double seconds_left(const ActiveNode& node, double most) {
  return std::clamp(node.tree().clock != nullptr ? node.tree().clock->left() : most, 1e-3, most);
}

}  // namespace

bool SimplexNode::suits(ActiveNode& node) {
  const Task& task = node.task();
  const int n = task.objective.order;
  const Plan& plan = node.plan();
  if (node.tree().lp == nullptr || !node.tree().has_one || task.constraints.terms.empty())
    return false;
  const auto is_single = [n](const Term& term) { return term.j == n - 1; };
  const auto terms = static_cast<double>(task.constraints.terms.size());
  const auto singles =
      static_cast<double>(std::ranges::count_if(task.constraints.terms, is_single));
  const double pairs =
      std::max(rows::add_up(task.objective.q.stored()).nonzeros / 2 - n, 0.0) + terms - singles;
  return pairs <= plan.linear_pairs * (n + singles) &&
         task.constraints.size() <= plan.linear_rows * n &&
         kLinearTermBytes * (pairs + singles) <= plan.memory_limit;
}

void SimplexNode::load(ActiveNode& node, const Contraction& contraction) {
  set_up(node, contraction);
  model_.begin(q_, (*node.tree().lp)());
  outcome_ = Lp::Outcome::kUnfinished;
  is_solved_ = false;
  is_quick_ = true;
  origin_.reset();
  losses_.assign(q_.order, {});
  all_losses_ = {};
  age_ = Deadline();
  searched_ = failures_ = 0;
  width_ = 30 + std::min(base_.constraints.size(), q_.order / 10);
}

void SimplexNode::begin(ActiveNode& node) {
  const Tally tally("bound", name());
  load(node, node.subproblem().contraction);
  add_first_cuts(q_, model_, rows_);
  enter_node();
}

// A long step along the ray takes the bound below the value of every point.
void SimplexNode::prove_empty() {
  proof_.form(node_->context(), *objective_, rows_.all(), z_, fixed_, false);
  if (!(proof_.value() < 0)) return;
  const double lowest =
      std::ldexp(node_->tree().incumbent.threshold() - scaling_.offset, -scaling_.exponent);
  as_vector(z_) *= 4 * (objective_->absolute_sum + std::abs(lowest) + 1) / -proof_.value();
  prove_by(z_);
}

bool SimplexNode::round() {
  const Context& context = node_->context();
  if (outcome_ == Lp::Outcome::kSolved) {
    // The checker of a proof tests a count against the rows as they were stated.
    const bool may_read_rows = !node_->plan().needs_proof || q_.order == node_->tree().q.order;
    if (!separate_linear({context, q_, model_, rows_, random_}, !origin_, may_read_rows))
      return false;
  }
  context.check_interrupt();
  outcome_ = model_.solve(rows_, fixed_, seconds_left(*node_, kSimplexSlice), z_);
  if (outcome_ == Lp::Outcome::kInfeasible) {
    prove_empty();
  } else if (outcome_ != Lp::Outcome::kFailed) {
    const double excess = prove_by(z_) - model_.value();
    if (outcome_ == Lp::Outcome::kSolved &&
        !(std::abs(excess) <= 1e-5 * (1 + objective_->absolute_sum)))
      outcome_ = Lp::Outcome::kFailed;
  }
  is_quick_ &= outcome_ != Lp::Outcome::kUnfinished;
  if (outcome_ != Lp::Outcome::kUnfinished) is_solved_ = outcome_ == Lp::Outcome::kSolved;
  if (outcome_ == Lp::Outcome::kSolved && choose_variable() < 0) offer(rounded(), 0);
  pace_.add(bound());
  context.note("linear: round %d has %zu cuts, and a bound of %.10g%s", rounds(),
               rows_.cuts().size(), node_->tree().units.value(bound_),
               outcome_ == Lp::Outcome::kFailed ? ", but the solver has failed" : "");
  return outcome_ == Lp::Outcome::kSolved || outcome_ == Lp::Outcome::kUnfinished;
}

Spins SimplexNode::rounded() const {
  Spins x(q_.order, 1);
  for (int i = 0; i < last(); ++i) x[i] = model_.x()[i] > 0.5 + kWhole ? 1 : -1;
  return x;
}

void SimplexNode::round_point() { offer(rounded(), is_solved_ ? 30 : 0); }

// Free are the variables in which x is not the best point, and those with the least reduced costs.
void SimplexNode::search_neighbourhood() {
  if (!node_->plan().searches || outcome_ != Lp::Outcome::kSolved || is_finished() ||
      searched_ > kNeighbourhoodShare * age_.seconds())
    return;
  const double began = age_.seconds();
  // With many products the solver spends its slice on the first program.
  if (std::ssize(model_.products()) > 2 * q_.order) {
    offer(rounded(), 100);
    searched_ += age_.seconds() - began;
    return;
  }
  const Tally tally("points", "neighbourhoods");
  const Spins best = node_->tree().incumbent.point();
  Spins point(best.empty() ? 0 : q_.order), fixed = rounded();
  for (int i = 0; i < std::ssize(point); ++i)
    point[i] = static_cast<std::int8_t>(sign_of(in_root_[i]) * best[variable_of(in_root_[i])] *
                                        best.back());
  Vector keys(last());
  for (int i = 0; i < last(); ++i) {
    keys[i] = (std::abs(proof_.weights()[i]) + 1e-9) * (2 + random_.symmetric());
    const double x = model_.x()[i];
    if (std::min(x, 1 - x) > kWhole || (!point.empty() && point[i] != fixed[i]))
      fixed[i] = 0, keys[i] = kInfinity;
  }
  std::vector<int> cheapest(last());
  std::iota(cheapest.begin(), cheapest.end(), 0);
  std::ranges::sort(cheapest, {}, [&](int i) { return keys[i]; });
  width_ = std::min<double>(width_, last());
  for (const int i : std::span(cheapest).first(static_cast<int>(width_))) fixed[i] = 0;
  const double slice = std::min(0.3 + began / 5, kNeighbourhoodSlice);
  const Lp::Outcome outcome = model_.find_point(fixed, seconds_left(*node_, slice), point);
  const double before = node_->tree().incumbent.value();
  if (!point.empty()) offer(point, 0);
  // Searches that run out of time in vain count ever more against the share.
  const bool gains = node_->tree().incumbent.value() > before || best.empty();
  failures_ = gains ? 0 : failures_ + (outcome == Lp::Outcome::kUnfinished);
  width_ *= outcome == Lp::Outcome::kUnfinished ? 0.6 : 1.6;
  width_ = std::max(width_, 5.0);
  searched_ +=
      outcome == Lp::Outcome::kFailed ? kInfinity : (1 + failures_) * (age_.seconds() - began);
  node_->context().check_interrupt();
}

// The fractional one whose two sides are likely to lose most (pseudo-costs), or -1.
int SimplexNode::choose_variable() const {
  int chosen = -1;
  double most = 0;
  for (int i = 0; i < last(); ++i) {
    const double x = model_.x()[i];
    if (fixed_[i] != 0 || std::min(x, 1 - x) <= kWhole) continue;
    double score = x * (1 - x);
    for (const int side : {0, 1}) {
      const double usual = all_losses_[side].sum / (all_losses_[side].count + 1) + 1e-12;
      score *= (losses_[i][side].sum + usual) / (losses_[i][side].count + 1);
    }
    if (score > most) most = score, chosen = i;
  }
  return chosen;
}

// To the optimum, and a few rounds of cuts on from there. A whole x gets all that it violates.
bool SimplexNode::solve_again() {
  const Tally tally("bound", name());
  constexpr int kMostNodeRounds = 4;
  pace_.clear();
  outcome_ = Lp::Outcome::kUnfinished;
  for (int count = 0; round() && !is_finished();) {
    if (outcome_ == Lp::Outcome::kSolved && ++count >= kMostNodeRounds && choose_variable() >= 0)
      break;
  }
  return is_solved_ && !is_finished();
}

std::optional<Node> SimplexNode::branch() {
  if (!origin_)
    origin_ = std::make_shared<LinearOrigin>(LinearOrigin{base_.contraction, rows_.cuts()});
  if (outcome_ == Lp::Outcome::kUnfinished) solve_again();
  search_neighbourhood();
  if (is_finished()) return {};
  const double bound = bound_;
  if (outcome_ == Lp::Outcome::kSolved && !fix_variables(1)) return {};
  int chosen = choose_variable();
  if (chosen < 0) chosen = static_cast<int>(std::ranges::find(fixed_, 0) - fixed_.begin());
  const int order = node_->subproblem().q.order;
  if (order == 1) return node_->enumerate(), std::nullopt;
  const double x = model_.x()[chosen];
  const int own = in_node_[chosen];
  Node child = node_->child(LinearKind{origin_, chosen, x, bound},
                            {variable_of(own), order - 1, (x > 0.3 ? 1 : -1) * sign_of(own)}, 0);
  child.estimate = node_->bound();
  return child;
}

std::optional<Node> SimplexNode::solve(ActiveNode& node, const LinearKind& kind) {
  if (origin_ != kind.origin && !(origin_ && *origin_ == *kind.origin)) {
    load(node, kind.origin->contraction);
    for (const LinearCut& cut : kind.origin->cuts) rows_.add(cut);
  }
  origin_ = kind.origin;
  enter_node();
  const bool is_open = solve_again();
  if (kind.variable < last() && (is_open || is_finished())) {
    const int side = fixed_[kind.variable] > 0;
    const double loss = kind.bound - std::max(bound_, node.tree().incumbent.threshold());
    const double rate =
        std::ldexp(loss, -scaling_.exponent) / std::max(std::abs(side - kind.value), 0.01);
    for (Losses* losses : {&losses_[kind.variable][side], &all_losses_[side]}) {
      if (rate >= 0 && rate < kInfinity) *losses = {losses->sum + rate, losses->count + 1};
    }
  }
  return is_open ? branch() : std::nullopt;
}

}  // namespace spherebound
