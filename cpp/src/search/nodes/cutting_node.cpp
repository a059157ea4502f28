#include "search/nodes/cutting_node.hpp"

#include "linalg/product.hpp"
#include "search/points/rounding.hpp"

namespace spherebound {
namespace {

// Fitted as the cut loop's tuning is. The root gets more rounds, since every node inherits its
// cuts. That of a large problem gets far more, since it often closes without a tree.
Patience choose_patience(const Task& task, bool is_large, bool is_root) {
  if (!task.constraints.terms.empty())
    return {.horizon = is_root ? 40.0 : 15.0, .most_rounds = 150};
  if (!is_large) return {.horizon = is_root ? 40.0 : 10.0, .most_rounds = 300};
  const int n = task.objective.order;
  const double size = n / 200.0;
  return {.horizon = is_root ? 300 * size * size : 8 * size,
          .slow_rounds = std::max(n / (is_root ? 30 : 80), 1),
          .most_rounds = 4 * n};
}

// How far a proof is expected above the estimate, in units of |Q| sqrt(N), until one has failed.
constexpr double kFirstOptimism = 5e-4;
// Without constraints it is then what a quick proof at the root was above it, up to this.
constexpr double kMostOptimism = 6e-3;

// The work of an enumeration, in multiply-adds over N^2: by what factor it may overrun what the
// plan allows; what is worth a look; and where predictions stop.
constexpr double kOverrun = 4;
constexpr double kWorthFitting = 1e6;
constexpr double kHopeless = 1e11;
// Where thickening gains this factor the relaxation is tight already, and branching gains little.
// The plan's work then grows by the second factor.
constexpr double kFlatGain = 30;
constexpr double kFlatAllowance = 50;
// The checker of a proof gives up on an enumeration whose work, times the number of variables and
// constraints, is much more than this.
constexpr double kMostCheckedWork = 1e11;
// A child that does not look takes its enumeration to be smaller by this factor.
constexpr double kGainPerLevel = 3;
// A tree of cuts costs about kCutNodeWork * 2^(kDoublings * the share of the plain gap that the
// root's cuts leave). A plain enumeration replaces it if that costs less, up to the last of these.
constexpr double kCutNodeWork = 1e4;
constexpr double kDoublings = 25;
constexpr double kMostFrozenWork = 5e5;
constexpr double kFreeShare = 0.4;  // Of those, without constraints.

// Enumerates a fitted ellipsoid if that is predicted to be cheap. True if the node is finished.
bool try_ellipsoid(ActiveNode& node, EllipsoidFit& ellipsoid, double& predicted) {
  const Tally tally("bound", "enumeration");
  const double unit = std::pow(node.subproblem().q.order, 2);
  double allowed = node.plan().ellipsoid_work;
  const double first = ellipsoid.predict(node, kHopeless * unit);
  const double least =
      first > allowed * unit ? ellipsoid.thicken(node, first, kHopeless * unit) : first;
  predicted = std::min(least / unit, kHopeless);
  if (kFlatGain * least < first) allowed *= kFlatAllowance;
  if (node.plan().needs_proof) {
    const double length = node.subproblem().q.order + node.subproblem().constraints.size();
    allowed = std::min(allowed, kMostCheckedWork / std::max(length, 100.0) / kOverrun / unit);
  }
  if (predicted > allowed) {
    node.context().note("the proof's ellipsoid would take %.3g multiply-adds", least);
    return node.finished();
  }
  return ellipsoid.enumerate(node, kOverrun * allowed * unit);
}

}  // namespace

// The pair that is least decided in X = `products_`, among the variables that matter most.
Merge CuttingNode::choose_branching(const ActiveNode& node, std::span<const WeightedCut> cuts) {
  const Subproblem& subproblem = node.subproblem();
  const Symmetric& q = subproblem.q;
  const int n = q.order;
  // y_i, the force that holds row i in place.
  scores_.resize(n);
  for (int i = 0; i < n; ++i)
    scores_[i] = std::abs(rows::dot(q.dense[i], products_[i], q.dense.stride())) + 1e-9;
  // In a large problem that force is about the same everywhere. The cuts show where the gap is.
  // The load on each variable counts to the fourth power, and the doubt about the pair as much as
  // both loads. With less, one child would differ too little from its parent.
  const bool weighs_cuts = node.plan().is_large(n) && subproblem.constraints.terms.empty();
  if (weighs_cuts) {
    Vector load(n, 1e-9);
    for (const WeightedCut& entry : cuts) {
      for (int a = 0; a < size_of(entry.cut); ++a)
        load[variable_of(entry.cut.literals[a])] += entry.weight;
    }
    as_vector(scores_).array() *= as_vector(load).array().square().square();
  }
  Merge best{0, n - 1, 1};
  double most = -1;
  // Under constraints, fixing a variable outright lets them propagate.
  for (int j = subproblem.constraints.terms.empty() ? 1 : n - 1; j < n; ++j) {
    for (int i = 0; i < j; ++i) {
      const double doubt = 1.001 - std::abs(products_[i][j]);
      const double fourth = (doubt * doubt) * (doubt * doubt);
      const double score = scores_[i] * scores_[j] * (weighs_cuts ? fourth * fourth : doubt);
      if (score > most) {
        most = score;
        best = {i, j, products_[i][j] < 0 ? -1 : 1};
      }
    }
  }
  return best;
}

// Hands the plain ellipsoid on to children that run no rounds of cuts.
Node CuttingNode::freeze(ActiveNode& node) {
  find_points(node, plain_.x(), 1);
  FrozenKind kind{{}, node.scaling().exponent};
  plain_.save(kind.state);
  products_.assign(plain_.x());
  return node.child(std::move(kind), choose_branching(node, {}), plain_.bound());
}

// Fits the plain ellipsoid to the parent's multipliers and y.
std::optional<Node> CuttingNode::solve(ActiveNode& node, const FrozenKind& kind) {
  node.subproblem().inherit(node.inherited(), kind.state, state_);
  const double scale = std::ldexp(1, kind.exponent - node.scaling().exponent);
  as_vector(state_.z) *= scale;
  for (WeightedCut& entry : state_.cuts) entry.weight *= scale;
  const Matrix<double>& factor = state_.factor;
  Vector y(factor.rows());
  for (int i = 0; i < factor.rows(); ++i)
    y[i] = scale * rows::dot(factor[i], factor[i], factor.stride());
  if (!plain_.fit(node, y, state_.z, state_.cuts)) return solve(node, kind.state);
  if (try_ellipsoid(node, plain_, plain_work_)) return {};
  return freeze(node);
}

// From `state_`.
void CuttingNode::add_loop(ActiveNode& node, Rounds& rounds, bool is_root, double optimism,
                           bool is_favoured) {
  Task& task = node.task();
  const bool is_large = node.plan().is_large(task.objective.order);
  const int stages = is_large && task.constraints.terms.empty() ? 16 : 6;
  loop_.begin(task, state_,
              {is_large, stages, kRootTol * task.goal.norm / 4, !is_root, is_lattice_});
  Patience patience = choose_patience(task, is_large, is_root);
  patience.keeps_bounds = is_root && is_large;
  patience.is_favoured = is_favoured;
  patience.optimism = std::max(kFirstOptimism, optimism) * task.goal.norm;
  rounds.add(loop_, patience, [this, &node, is_root] {
    find_points(node, *loop_.iterate().factor, is_root ? 4 : 1);
  });
}

bool CuttingNode::try_plain(ActiveNode& node, bool is_lattice) {
  is_lattice_ = is_lattice && node.plan().is_large(node.task().objective.order);
  has_plain_ = !is_lattice_ && node.plan().plain_ellipsoid && plain_.fit(node);
  plain_bound_ = node.task().bracket.upper.value();
  return has_plain_ && try_ellipsoid(node, plain_, plain_work_);
}

std::optional<Node> CuttingNode::freeze_at_once(ActiveNode& node) {
  if (has_plain_ && plain_work_ < node.plan().frozen_work) return freeze(node);
  return {};
}

void CuttingNode::join(ActiveNode& node, Rounds& rounds, bool is_favoured) {
  const Bracket& bracket = node.task().bracket;
  state_ = {{}, bracket.upper.z(), {}, 0};
  state_.factor.assign(bracket.factor);
  add_loop(node, rounds, true, 0, is_favoured);
}

std::optional<Node> CuttingNode::finish_root(ActiveNode& node, Rounds& rounds) {
  if (rounds.run_until(loop_)) return {};
  return conclude(node, {}, true);
}

std::optional<Node> CuttingNode::solve(ActiveNode& node, const CutState& state,
                                       double enumeration_work, double optimism) {
  node.subproblem().inherit(node.inherited(), state, state_);
  normalize_rows(state_.factor);
  Rounds rounds = node.make_rounds(false);
  add_loop(node, rounds, false, optimism, true);
  if (rounds.run_until(loop_)) return {};
  return conclude(node, {{}, enumeration_work / kGainPerLevel, optimism}, false);
}

bool CuttingNode::is_near_enumeration(const Node& child) {
  const CutKind* const kind = std::get_if<CutKind>(&child.parent->kind);
  if (kind == nullptr) return std::holds_alternative<FrozenKind>(child.parent->kind);
  return kind->enumeration_work > 0 && kind->enumeration_work <= kWorthFitting;
}

// After the rounds: the last proof, the ellipsoid of the cuts, and the kind of the children.
std::optional<Node> CuttingNode::conclude(ActiveNode& node, CutKind kind, bool is_root) {
  const Tally tally("bound", loop_.name());
  Task& task = node.task();
  const UpperBound& upper = task.bracket.upper;
  const int n = task.objective.order;
  const double estimate = loop_.rounds() > 0 ? loop_.estimate() : upper.value();
  loop_.save(kind.state);
  const bool is_worth_fitting = node.plan().cut_ellipsoid && n <= node.plan().ellipsoid_order &&
                                kind.enumeration_work <= kWorthFitting;
  const bool is_free = task.constraints.terms.empty();
  const int stages = is_root ? 2 : !is_worth_fitting ? 0 : is_free ? 1 : 2;
  if (loop_.rounds() > 0) loop_.polish_and_prove(stages, kRootTol * task.goal.norm);
  if (node.finished()) return {};
  if (is_root && is_free)
    kind.optimism = std::min((upper.value() - estimate) / task.goal.norm, kMostOptimism);
  const bool has_plain = is_root && has_plain_;
  // Dominant directions leave the rounds unable to resolve the gap.
  if (has_plain && is_free && upper.value() >= std::min(plain_bound_, plain_.bound()))
    return freeze(node);
  if (is_worth_fitting) {
    kind.enumeration_work = kHopeless;
    if (with_cuts_.fit(node) && try_ellipsoid(node, with_cuts_, kind.enumeration_work)) return {};
  }
  if (has_plain && (plain_work_ < kind.enumeration_work || plain_.bound() < upper.value())) {
    const double target = node.enough();
    const double left = (estimate - target) / (plain_.bound() - target);
    const double tree = std::min(kCutNodeWork * std::exp2(kDoublings * left), kMostFrozenWork);
    if (plain_work_ < (is_free ? kFreeShare : 1) * tree) return freeze(node);
  }
  transposed_.assign_transposed(kind.state.factor.view());
  products_.resize(n, n);
  multiply(Context{}, kind.state.factor, transposed_, products_.view());
  const Merge merge = choose_branching(node, kind.state.cuts);
  return node.child(std::move(kind), merge, estimate);
}

}  // namespace spherebound
