#include "search/cutting_node.hpp"

#include <bit>

#include "linalg/product.hpp"

namespace spherebound {
namespace {

// Multiply-adds for local search at a later look, in units of N^3.
constexpr double kSearchWork = 1;
constexpr int kMostRounds = 150;
constexpr int kMostFailedProofs = 4;
constexpr int kStages = 6;
// A node branches when pruning it would take more rounds than this at the present pace. The root
// gets more, since every node inherits its cuts.
constexpr double kHorizon = 15;
constexpr double kRootHorizon = 40;
// How far a proof is expected above the estimate, in units of |Q| sqrt(N), until one has failed.
constexpr double kFirstOptimism = 5e-4;

}  // namespace

// The pair that is least decided among the variables that matter most.
Merge CuttingNode::choose_branching(const Subproblem& subproblem, const Matrix<double>& factor) {
  const int n = factor.rows();
  const Symmetric& q = subproblem.q;
  transposed_.assign_transposed(factor.view());
  products_.resize(n, n);
  multiply(Context{}, factor, transposed_, products_.view());
  // y_i, the force that holds row i in place.
  scores_.resize(n);
  for (int i = 0; i < n; ++i)
    scores_[i] = std::abs(simd::dot(q.dense[i], products_[i], q.dense.stride())) + 1e-9;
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

std::optional<Node> CuttingNode::solve(NodeWork& work, bool is_root) {
  Task& task = work.task();
  const int n = task.objective.order;
  if (is_root) {
    state_ = {{}, task.bracket.upper.z(), {}, 0};
    state_.factor.assign(task.bracket.factor);
  } else {
    work.subproblem().inherit(work.parent().contraction, work.parent().state, state_);
  }
  loop_.begin(task, state_);
  const double horizon = is_root ? kRootHorizon : kHorizon;
  // How far the estimate is likely to be below what a proof can reach.
  double optimism = kFirstOptimism * task.goal.norm;
  bool separate = is_root;
  for (int failures = 0; loop_.rounds() < kMostRounds && failures < kMostFailedProofs;) {
    loop_.round(separate);
    separate = true;
    const int rounds = loop_.rounds();
    if (rounds >= 2 && std::has_single_bit(1U * rounds)) {
      work.find_points(*loop_.iterate().factor, is_root ? 4 * kSearchWork : kSearchWork);
      // A large root takes long, and may be stopped.
      if (is_root && n > 200) loop_.prove(2, kRootTol * task.goal.norm / 4);
      if (work.finished()) return {};
    }
    const double target = work.enough();
    const double estimate = loop_.estimate();
    const double distance = estimate + optimism - target;
    const bool tailing_off = loop_.rounds_to_gain(distance) > horizon;
    if (distance < 0 || (tailing_off && estimate < target)) {
      loop_.close_in(target, kStages);
      if (work.finished()) return {};
      optimism = 1.2 * (std::max(loop_.estimate(), target) - estimate);

      ++failures;
    } else if (tailing_off) {
      break;
    }
  }
  const double estimate = loop_.estimate();
  const auto shared = std::make_shared<Parent>();
  loop_.save(shared->state);
  loop_.prove(is_root ? 2 : 0, kRootTol * task.goal.norm);
  if (work.finished()) return {};
  return work.child(shared, choose_branching(work.subproblem(), shared->state.factor), estimate);
}

}  // namespace spherebound
