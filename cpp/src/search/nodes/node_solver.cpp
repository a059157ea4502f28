#include "search/nodes/node_solver.hpp"

#include "search/points/rounding.hpp"
#include "search/reduce/reduction.hpp"

namespace spherebound {
namespace {

// The effort of the first look for points at a root.
constexpr double kRootEffort = 20;

bool starts_sparse(const TreeContext& tree, const Parent& parent) {
  if (!std::holds_alternative<ColdKind>(parent.kind))
    return std::holds_alternative<CycleKind>(parent.kind) ||
           std::holds_alternative<LinearKind>(parent.kind);
  const int order = parent.contraction.back();
  return order > tree.largest_dense ||
         (order >= tree.plan.cycle_order && tree.plan.suits_cycles(tree.q));
}

}  // namespace

// Enumerates a small node, and makes the task of another. True if the node is finished.
bool NodeSolver::begin_dense() {
  const Subproblem& subproblem = node_.subproblem();
  const Plan& plan = node_.plan();
  if (subproblem.q.order >
      (subproblem.constraints.terms.empty() ? plan.enumerated_order : plan.enumerated_row_order)) {
    node_.prepare_task();
    return false;
  }
  node_.enumerate();
  return true;
}

// The linear relaxations under rows, for as long as they are quick. True if they finish the node.
bool NodeSolver::begin_linear() {
  if (!first_bound_) first_bound_ = node_.bound();
  Rounds rounds = node_.make_rounds(true);
  Patience patience{.horizon = 100, .first_look = 1, .keeps_bounds = true};
  if (marginals_.begin(node_)) {
    rounds.add(marginals_, patience, [&] { marginals_.decode(); });
    if (rounds.run_until(marginals_)) return true;
    const Tally tally("bound", marginals_.name());
    if (marginals_.rounds() == 0) return false;
    marginals_.decode();
    marginals_.gather_and_prove();
    const int order = node_.subproblem().q.order;
    if (node_.finished() || !marginals_.fix_variables(order / 4 + 1)) return true;
    if ((is_narrowed_ = node_.subproblem().q.order < order)) return false;
  }
  has_simplex_ = !node_.finished() && SimplexNode::suits(node_);
  if (!has_simplex_) return node_.finished();
  simplex_.begin(node_);
  patience.horizon = node_.plan().is_large(node_.subproblem().q.order) ? 40 : 10;
  rounds.add(simplex_, patience, [&] { simplex_.round_point(); });
  // With products, it has to halve the gap every two slices, or else go on beside the others.
  const auto is_slow = [&] {
    return simplex_.has_products() && !simplex_.is_solved() && simplex_.rounds() >= 2 &&
           !leaves_share(std::max(std::exp2(-0.5 * simplex_.rounds()), node_.plan().linear_share));
  };
  if (rounds.run_until(simplex_, is_slow)) return true;
  judge_linear();
  return node_.finished();
}

// After its rounds. Without products, the semidefinite relaxation of a large problem adds too
// little for its time.
bool NodeSolver::judge_linear() {
  if (!simplex_.is_solved()) return false;
  simplex_.round_point();
  simplex_.search_neighbourhood();
  const bool is_plain = !simplex_.has_products() && (node_.subproblem().is_sparse ||
                                                     node_.tree().incumbent.value() == -kInfinity);
  return simplex_wins_ =
             is_plain || (leaves_share(node_.plan().linear_share) && !node_.tree().is_patient);
}

// Whether the program leaves at most this share of the gap that the root began with.
bool NodeSolver::leaves_share(double share) const {
  const double threshold = node_.tree().incumbent.threshold();
  return simplex_.root_bound() - threshold <= share * (*first_bound_ - threshold);
}

// An unsolved program goes on beside the semidefinite relaxations, and any is their rival.
void NodeSolver::join_linear(Rounds& rounds) {
  if (!has_simplex_) return;
  rounds.add(simplex_, {.horizon = 1000, .keeps_bounds = true}, [&] { simplex_.round_point(); });
  if (simplex_.is_solved()) return rounds.drop(simplex_);
  rounds.after_end(simplex_, [this] { return judge_linear(); });
}

void NodeSolver::begin_plain() {
  Task& task = node_.task();
  plain_.begin(task, engines_, {}, node_.subproblem().is_sparse);
  plain_.aim(Method::kLowRank, task.goal, true);
}

// Runs the plain relaxation for a round or to its end, and gives the task its X and its bound. True
// if that finishes the node.
bool NodeSolver::take_plain(bool is_whole) {
  const Tally tally("bound", plain_.name());
  for (bool going = true; going;) {
    going = plain_.round() && is_whole;
    if (node_.finished(plain_.proven())) return true;
  }
  node_.task().bracket.take(plain_.bracket());
  return false;
}

// It goes on for as long as the stronger relaxations may have gained nothing.
bool NodeSolver::finish_plain() {
  if (!plain_.has_point() || simplex_wins_ || node_.task().budget.stop() ||
      !plain_.can_reach(node_.scaling().below(node_.bound())))
    return node_.finished();
  plain_.aim(Method::kAuto, node_.strict_goal());
  return take_plain(true);
}

// The splitting, the cut loop and the plain relaxation take turns. The better of the first two
// gets the tree.
std::optional<Node> NodeSolver::choose_tree() {
  Task& task = node_.task();
  const Plan& plan = node_.plan();
  const auto outlook = node_.tree().has_one ? splitting_outlook(task, plan) : std::nullopt;
  if (cutting_.try_plain(node_, is_lattice_)) return {};
  if (std::optional<Node> frozen = cutting_.freeze_at_once(node_)) return frozen;
  const double plain = task.bracket.upper.value();
  Rounds rounds = node_.make_rounds(true);
  const bool splits = outlook.has_value();
  if (splits) splitting_.join(node_, rounds, *outlook);
  const bool is_favourite = splits && outlook->is_favourite;
  cutting_.join(node_, rounds, !is_favourite);
  join_linear(rounds);
  plain_.aim(Method::kLowRank, node_.strict_goal());
  rounds.add(plain_, PlainRounds::refining(plan.is_large(task.objective.order)));

  std::optional<Node> split, cut;
  if (is_favourite) {
    // A cut loop that has ended in the lead need not wait, since its ellipsoid may finish the root.
    const auto is_led = [&] {
      return rounds.has_ended(cutting_.relaxation()) &&
             task.bracket.upper.value() < splitting_.relaxation().estimate();
    };
    if (rounds.run_until(splitting_.relaxation(), is_led)) return {};
    if (!rounds.has_ended(splitting_.relaxation()) && !(cut = cutting_.finish_root(node_, rounds)))
      return {};
    if (!(split = splitting_.finish(node_, rounds))) return {};
    if (splitting_.relaxation().rounds() > 0 && splitting_.relaxation().bound() - node_.enough() <
                                                    plan.clear_share * (plain - node_.enough())) {
      task.context.note("engine: splitting for the tree, since it has closed most of the gap");
      return split;
    }
  }
  if (!cut) cut = cutting_.finish_root(node_, rounds);
  if (!cut || !splits || (!split && CuttingNode::is_near_enumeration(*cut))) return cut;
  if (!split && !(split = splitting_.finish(node_, rounds))) return {};
  const double threshold = node_.tree().incumbent.threshold();
  const bool wins = splitting_.relaxation().rounds() > 0 &&
                    split->estimate - threshold < plan.winning_share * (cut->estimate - threshold);
  task.context.note("engine: %s for the tree, since it does better at the root",
                    wins ? "splitting" : "the cut loop");
  return wins ? split : cut;
}

std::optional<Node> NodeSolver::solve_dense_root() {
  if (begin_dense()) return {};
  Task& task = node_.task();
  const Bracket& bracket = task.bracket;
  const bool is_free = task.constraints.terms.empty();
  find_first_point(node_);
  node_.bound_termwise();
  // The semidefinite relaxations close most small problems before a linear solver has started.
  const bool is_large = node_.plan().is_large(task.objective.order);
  if (node_.finished() || (is_large && begin_linear())) return {};
  if (is_narrowed_) return work_on(ColdKind{});
  if (simplex_wins_) return branch_linear();
  begin_plain();
  if (take_plain(is_free)) return {};
  find_points(node_, bracket.factor, kRootEffort);
  if (node_.finished() || (is_whole_ && node_.enumerate_inputs())) return {};
  const bool has_spheres = is_whole_ && integers_.begin(node_);
  if (has_spheres &&
      integers_.run(node_, node_.plan().sphere_work * std::pow(task.objective.order, 3)))
    return {};
  // A large penalty makes a tolerance that is relative to |Q| far too loose for the ellipsoid.
  const double wanted = 0.1 * std::max(bracket.lower - node_.enough(), 0.0);
  if (is_free && task.objective.order <= node_.plan().ellipsoid_order &&
      bracket.upper.value() - bracket.lower > wanted) {
    Goal goal = task.goal;
    if (goal.norm > 0) goal.tol = std::clamp(wanted / goal.norm, 1e-9, goal.tol);
    plain_.aim(Method::kAuto, goal);
    if (take_plain(true)) return {};
  }
  std::optional<Node> child = choose_tree();
  if (!child || finish_plain()) return {};
  if (simplex_wins_) return branch_linear();
  if (has_spheres && integers_.bound() < bracket.upper.value() && integers_.run(node_, kInfinity))
    return {};
  const bool is_open = !CuttingNode::is_near_enumeration(*child);
  if (!is_large && is_open && begin_linear()) return {};
  if (is_narrowed_) return work_on(ColdKind{});
  const double threshold = node_.tree().incumbent.threshold();
  const double lag = simplex_.is_quick() ? node_.plan().linear_lag : 1;
  if (has_simplex_ && simplex_.is_solved() && is_open &&
      simplex_.root_bound() - threshold <= lag * (child->estimate - threshold))
    return branch_linear();
  child->bound = node_.bound();
  return child;
}

std::optional<Node> NodeSolver::solve_sparse_root() {
  const Plan& plan = node_.plan();
  if (sparse_.begin(node_, {})) return {};
  node_.bound_termwise();
  if (plan.has_rows) find_first_point(node_);
  if (node_.finished() || (plan.has_rows && begin_linear())) return {};
  if (is_narrowed_) return work_on(ColdKind{});
  if (simplex_wins_) return branch_linear();

  const auto look = [&] {
    if (plain_.has_point()) find_points(node_, plain_.bracket().factor, kRootEffort);
  };
  // What the linear relaxation leaves of the plain bound's gap.
  double share = kInfinity;
  bool is_far = false;
  if (plan.has_rows) {
    begin_plain();
    if (take_plain(false)) return {};
    look();
  } else {
    // On x'Qx of the root. Once it is known, the tasks that fixed edges leave need not find it.
    std::optional<double> plain;
    const auto value_of_plain = [&] {
      const bool is_done = plain_.is_converged() || !plain_.has_point();
      return node_.scaling().unscaled(is_done ? plain_.estimate() : plain_.bracket().lower);
    };
    const auto join = [&](Rounds& rounds) {
      begin_plain();
      if (plain) return;
      rounds.add(plain_, {.first_look = 1}, [&] {
        plain = value_of_plain();
        look();
      });
    };
    if (sparse_.run_cycles(node_, join)) return {};
    const auto share_left = [&] {
      return sparse_.distance(node_) / (*plain - node_.tree().incumbent.threshold());
    };
    if (!plain || !(share_left() <= plan.tight_share)) {
      const bool had_point = plain_.has_point();
      if (take_plain(true)) return {};
      if (!had_point) look();
      plain = value_of_plain();
    }
    // A point above the plain X says that the plain relaxation has not settled.
    share = std::abs(share_left());
    const double edges = sparse_.distance(node_) / sparse_.edge_loss(node_);
    node_.context().note("cycles: they leave %.2g of the plain gap, or %.3g mean edges", share,
                         edges);
    is_lattice_ = share < plan.lattice_share;
    is_far = edges > plan.linear_edges * node_.subproblem().q.order;
  }
  if (node_.finished()) return {};
  const int order = node_.subproblem().q.order;
  const bool turns_dense = is_far && is_lattice_ && order <= plan.dense_lattice_order &&
                           Plan::dense_workspace(order) <=
                               0.75 * std::min(node_.options().memory_limit, plan.memory_limit);
  if (turns_dense || (share > plan.linear_share && order <= node_.tree().largest_dense))
    return node_.make_dense() && reduce(node_, false) ? solve_dense_root() : std::nullopt;
  if (node_.task().bracket.factor.rows() > 0 && share > plan.tight_share) {
    Rounds rounds = node_.make_rounds(true);
    plain_.aim(Method::kLowRank, node_.strict_goal());
    rounds.add(plain_, PlainRounds::refining(true));
    join_linear(rounds);
    // A solved program will get the tree.
    const bool is_near = share < plan.linear_share || (has_simplex_ && simplex_.is_solved());
    if (sparse_.run_cut_loop(node_, rounds, share < 1, is_near)) return {};
  }
  return has_simplex_ && simplex_.is_solved() ? branch_linear() : sparse_.branch(node_);
}

std::optional<Node> NodeSolver::branch_linear() {
  node_.context().note("engine: the linear relaxation for the tree");
  return simplex_.branch();
}

std::optional<Node> NodeSolver::work_on(const LinearKind& kind) {
  if (node_.subproblem().q.order <= node_.plan().enumerated_row_order)
    return node_.enumerate(), std::nullopt;
  if (node_.tree().lp != nullptr) {
    std::optional<Node> child = simplex_.solve(node_, kind);
    if (child || node_.tree().incumbent.closes(node_.bound()) || simplex_.is_solved()) return child;
  }
  // The solver has failed.
  return work_on(ColdKind{});
}

std::optional<Node> NodeSolver::work_on(const ColdKind&) {
  has_simplex_ = simplex_wins_ = is_narrowed_ = is_lattice_ = false;
  const Subproblem& subproblem = node_.subproblem();
  if (subproblem.is_sparse && node_.plan().has_rows &&
      subproblem.q.order <= node_.tree().largest_dense &&
      !(node_.make_dense() && reduce(node_, false)))
    return {};
  return subproblem.is_sparse ? solve_sparse_root() : solve_dense_root();
}

std::optional<Node> NodeSolver::work_on(const CutKind& kind) {
  if (begin_dense() || node_.finished()) return {};
  return cutting_.solve(node_, kind.state, kind.enumeration_work, kind.optimism);
}

std::optional<Node> NodeSolver::work_on(const FrozenKind& kind) {
  if (begin_dense() || node_.finished()) return {};
  return cutting_.solve(node_, kind);
}

std::optional<Node> NodeSolver::work_on(const SplittingKind& kind) {
  if (begin_dense() || node_.finished()) return {};
  Rounds rounds = node_.make_rounds(false);
  return splitting_.join(node_, rounds, kind) ? splitting_.finish(node_, rounds)
                                              : cutting_.solve(node_, kind.state);
}

std::optional<Node> NodeSolver::work_on(const CycleKind& kind) {
  if (sparse_.begin(node_, kind.state) || sparse_.run_cycles(node_)) return {};
  return sparse_.branch(node_);
}

std::optional<Node> NodeSolver::solve(const TreeContext& tree, const Node& node,
                                      const Options& options,
                                      const std::function<void(double)>& report) {
  const Tally tally("search", tree.is_patient ? "survey" : "nodes");
  first_bound_.reset();
  is_whole_ = !node.merge;
  std::optional<Node> child;
  try {
    if (node_.begin(tree, node, options, report, starts_sparse(tree, *node.parent)) &&
        reduce(node_, !node.merge))
      child = std::visit([&](const auto& kind) { return work_on(kind); }, node.parent->kind);
  } catch (...) {
    node_.end();
    throw;
  }
  node_.end();
  return child;
}

}  // namespace spherebound
