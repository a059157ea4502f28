#include "search/cutting_node.hpp"

#include <bit>
#include <utility>

#include "linalg/product.hpp"

namespace spherebound {
namespace {

// Multiply-adds for local search at a later look, in units of N^3.
constexpr double kSearchWork = 1;
constexpr int kMostFailedProofs = 4;
constexpr int kCheapPolishRounds = 64;
// A node branches when pruning it would take more rounds than this at the present pace. The root
// gets more, since every node inherits its cuts.
struct Patience {
  double horizon;
  int most_rounds;
  int slow_rounds;  // So many in a row have to be that slow.
  int stages;       // Of the polishing for one proof.
};

// Fitted as the cut loop's tuning is. A branching gains little on a large problem, since what holds
// its bound up lies in many places.
Patience choose_patience(const Task& task, bool is_root) {
  if (!task.constraints.terms.empty()) return {is_root ? 40.0 : 15.0, 150, 1, 6};
  const int n = task.objective.order;
  if (n <= CutLoop::kLargeOrder) return {is_root ? 40.0 : 10.0, 300, 1, 6};
  const double size = n / 200.0;
  return {is_root ? 300 * size * size : 30 * size, 4 * n, n / 30, 16};
}

// How far a proof is expected above the estimate, in units of |Q| sqrt(N), until one has failed.
constexpr double kFirstOptimism = 5e-4;
// Without constraints it is then what a quick proof at the root was above it, up to this.
constexpr double kMostOptimism = 6e-3;

// The work of an enumeration, in multiply-adds over N^2: what a node spends rather than branch, and
// by what factor it may overrun that; what is worth a look; and where predictions stop.
constexpr double kNodeWork = 4000;
constexpr double kOverrun = 4;
constexpr double kWorthFitting = 1e6;
constexpr double kHopeless = 1e11;
// Where thickening gains this factor the relaxation is tight already, and branching gains little.
constexpr double kFlatGain = 30;
constexpr double kFlatNodeWork = 2e5;
// Without shortcuts, which is for tests, even small problems should branch.
constexpr double kTestedNodeWork = 10;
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

// A large root takes long, and the time limit may come before its rounds have doubled again.
bool may_be_stopped(NodeWork& work) {
  const Task& task = work.task();
  const Deadline* const clock = work.root().clock;
  return task.objective.order > (task.constraints.terms.empty() ? CutLoop::kLargeOrder : 200) ||
         (clock != nullptr && clock->left() < 3 * clock->seconds());
}

bool is_near_limit(NodeWork& work) {
  constexpr double kClosingShare = 0.12;
  const Deadline* const clock = work.root().clock;
  return clock != nullptr && clock->left() < kClosingShare * clock->seconds();
}

// Enumerates a fitted ellipsoid if that is predicted to be cheap. True if the node is finished.
bool try_ellipsoid(NodeWork& work, Ellipsoid& ellipsoid, double& predicted) {
  const double unit = std::pow(work.subproblem().q.order, 2);
  const double first = ellipsoid.predict(work, kHopeless * unit);
  const double least =
      first > kNodeWork * unit ? ellipsoid.thicken(work, first, kHopeless * unit) : first;
  predicted = std::min(least / unit, kHopeless);
  double allowed = kFlatGain * least < first ? kFlatNodeWork : kNodeWork;
  if (!work.root().shortcuts) allowed = kTestedNodeWork;
  if (work.root().proof != nullptr) {
    const double length = work.subproblem().q.order + work.subproblem().constraints.size();
    allowed = std::min(allowed, kMostCheckedWork / std::max(length, 100.0) / kOverrun / unit);
  }
  if (predicted > allowed) {
    work.context().note("the proof's ellipsoid would take %.3g multiply-adds", least);
    return work.finished();
  }
  return ellipsoid.enumerate(work, kOverrun * allowed * unit);
}

}  // namespace

// The pair that is least decided in X = `products_`, among the variables that matter most.
Merge CuttingNode::choose_branching(const Subproblem& subproblem,
                                    std::span<const WeightedCut> cuts) {
  const Symmetric& q = subproblem.q;
  const int n = q.order;
  // y_i, the force that holds row i in place.
  scores_.resize(n);
  for (int i = 0; i < n; ++i)
    scores_[i] = std::abs(rows::dot(q.dense[i], products_[i], q.dense.stride())) + 1e-9;
  // In a large problem that force is about the same everywhere. The cuts show where the gap is.
  if (n > CutLoop::kLargeOrder && subproblem.constraints.terms.empty()) {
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
      const double score = scores_[i] * scores_[j] * (1.001 - std::abs(products_[i][j]));
      if (score > most) {
        most = score;
        best = {i, j, products_[i][j] < 0 ? -1 : 1};
      }
    }
  }
  return best;
}

// Hands the plain ellipsoid on to children that run no rounds of cuts.
Node CuttingNode::freeze(NodeWork& work) {
  work.find_points(plain_.x(), kSearchWork);
  const auto shared = std::make_shared<Parent>();
  plain_.save(shared->state);
  shared->state.is_frozen = true;
  shared->state.exponent = work.scaling().exponent;
  products_.assign(plain_.x());
  return work.child(shared, choose_branching(work.subproblem(), {}), plain_.bound());
}

// Fits the plain ellipsoid to the parent's multipliers and y.
bool CuttingNode::fit_inherited(NodeWork& work) {
  const CutState& parent = work.parent().state;
  work.subproblem().inherit(work.parent().contraction, parent, state_);
  const double scale = std::ldexp(1, parent.exponent - work.scaling().exponent);
  as_vector(state_.z) *= scale;
  for (WeightedCut& entry : state_.cuts) entry.weight *= scale;
  const Matrix<double>& factor = state_.factor;
  Vector y(factor.rows());
  for (int i = 0; i < factor.rows(); ++i)
    y[i] = scale * rows::dot(factor[i], factor[i], factor.stride());
  return plain_.fit(work, y, state_.z, state_.cuts);
}

// Runs rounds of cuts until they tail off. True if they finish the node.
bool CuttingNode::run_rounds(NodeWork& work, bool is_root) {
  Task& task = work.task();
  if (is_root) {
    state_ = {{}, task.bracket.upper.z(), {}, 0};
    state_.factor.assign(task.bracket.factor);
  } else {
    work.subproblem().inherit(work.parent().contraction, work.parent().state, state_);
    if (work.parent().state.is_frozen) normalize_rows(state_.factor);
  }
  loop_.begin(task, state_);
  const Patience patience = choose_patience(task, is_root);
  // How far the estimate is likely to be below what a proof can reach.
  double optimism =
      std::max(kFirstOptimism, is_root ? 0 : work.parent().state.optimism) * task.goal.norm;
  int slow_rounds = 0;
  bool has_looked_last = false;
  bool separate = is_root;
  for (int failures = 0; loop_.rounds() < patience.most_rounds && failures < kMostFailedProofs;) {
    loop_.round(separate);
    separate = true;
    const int rounds = loop_.rounds();
    const bool is_last_look =
        is_root && is_near_limit(work) && !std::exchange(has_looked_last, true);
    if (rounds >= 2 && (std::has_single_bit(1U * rounds) || is_last_look)) {
      work.find_points(*loop_.iterate().factor, is_root ? 4 * kSearchWork : kSearchWork);
      // Beside many rounds, a long polishing costs little.
      if (rounds >= kCheapPolishRounds && loop_.estimate() < work.enough()) {
        loop_.close_in(work.enough(), patience.stages);
        if (work.finished()) return true;
      }
      if (is_root && may_be_stopped(work)) loop_.prove(2, kRootTol * task.goal.norm / 4);
      if (work.finished()) return true;
    }
    const double target = work.enough();
    const double estimate = loop_.estimate();
    const double distance = estimate + optimism - target;
    slow_rounds = loop_.rounds_to_gain(distance) > patience.horizon ? slow_rounds + 1 : 0;
    const bool tailing_off = slow_rounds >= patience.slow_rounds;
    if (distance < 0 || (tailing_off && estimate < target)) {
      loop_.close_in(target, patience.stages);
      if (work.finished()) return true;
      optimism = 1.2 * (std::max(loop_.estimate(), target) - estimate);
      slow_rounds = 0;
      ++failures;
    } else if (tailing_off) {
      break;
    }
  }
  return false;
}

// Without shortcuts the seed picks one ellipsoid or none, so that neither hides a fault elsewhere.
bool CuttingNode::try_plain(NodeWork& work) {
  has_plain_ = (work.root().shortcuts || work.options().seed % 4 == 1) && plain_.fit(work);
  return has_plain_ && try_ellipsoid(work, plain_, plain_work_);
}

bool CuttingNode::is_near_enumeration(const Node& child) {
  const CutState& state = child.parent->state;
  return state.is_frozen || (state.enumeration_work > 0 && state.enumeration_work <= kWorthFitting);
}

std::optional<Node> CuttingNode::solve(NodeWork& work, bool is_root) {
  Task& task = work.task();
  const UpperBound& upper = task.bracket.upper;
  const int n = task.objective.order;
  const bool shortcuts = work.root().shortcuts;
  // The checker of a proof enumerates without the cuts.
  const bool uses_cuts =
      work.root().proof == nullptr && (shortcuts || work.options().seed % 4 == 3);
  if (!is_root && work.parent().state.is_frozen && fit_inherited(work)) {
    if (try_ellipsoid(work, plain_, plain_work_)) return {};
    return freeze(work);
  }
  const bool has_plain = is_root && has_plain_;
  if (has_plain && !shortcuts) return freeze(work);
  const double plain_bound = upper.value();

  if (run_rounds(work, is_root)) return {};
  const double estimate = loop_.estimate();
  const auto shared = std::make_shared<Parent>();
  CutState& state = shared->state;
  loop_.save(state);
  state.enumeration_work = is_root ? 0 : work.parent().state.enumeration_work / kGainPerLevel;
  const bool is_worth_fitting =
      uses_cuts && n <= Ellipsoid::kLargestOrder && state.enumeration_work <= kWorthFitting;
  const bool is_free = task.constraints.terms.empty();
  loop_.prove(is_root ? 2 : !is_worth_fitting ? 0 : is_free ? 1 : 2, kRootTol * task.goal.norm);
  if (work.finished()) return {};
  state.optimism = !is_root  ? work.parent().state.optimism
                   : is_free ? std::min((upper.value() - estimate) / task.goal.norm, kMostOptimism)
                             : 0;
  // Dominant directions leave the rounds unable to resolve the gap.
  if (has_plain && is_free && upper.value() >= std::min(plain_bound, plain_.bound())) {
    return freeze(work);
  }
  if (is_worth_fitting) {
    state.enumeration_work = kHopeless;
    if (with_cuts_.fit(work) && try_ellipsoid(work, with_cuts_, state.enumeration_work)) return {};
  }
  if (has_plain && (plain_work_ < state.enumeration_work || plain_.bound() < upper.value())) {
    const double target = work.enough();
    const double left = (estimate - target) / (plain_.bound() - target);
    const double tree = std::min(kCutNodeWork * std::exp2(kDoublings * left), kMostFrozenWork);
    if (plain_work_ < (is_free ? kFreeShare : 1) * tree) return freeze(work);
  }
  transposed_.assign_transposed(state.factor.view());
  products_.resize(n, n);
  multiply(Context{}, state.factor, transposed_, products_.view());
  return work.child(shared, choose_branching(work.subproblem(), state.cuts), estimate);
}

}  // namespace spherebound
