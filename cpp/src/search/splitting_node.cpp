#include "search/splitting_node.hpp"

#include <bit>

namespace spherebound {
namespace {

// A node branches when pruning it would take more rounds than this at the present pace. A root gets
// more, since every node inherits its multipliers, and is not judged before its step weight has
// settled.
constexpr double kSplittingHorizon = 12;
constexpr double kSplittingRootHorizon = 60;
constexpr int kLeastRootRounds = 10;
constexpr int kMostSplittingRounds = 200;
// Multiply-adds for local search at each look, in units of N^3. A round takes about a hundred.
constexpr double kSplittingSearchWork = 4;

}  // namespace

bool SplittingNode::begin_cold(NodeWork& work, int side) {
  return loop_.begin(work.task(), side, work.options().lapack);
}

bool SplittingNode::begin_warm(NodeWork& work) {
  const Parent& parent = work.parent();
  const SplittingState& earlier = *parent.splitting;
  if (!begin_cold(work, earlier.side)) return false;
  Subproblem& subproblem = work.subproblem();
  subproblem.inherit(parent.contraction, parent.state, state_);
  const double scale = std::ldexp(1, parent.exponent - work.scaling().exponent);
  as_vector(state_.z) *= scale;
  for (WeightedCut& entry : state_.cuts) entry.weight *= scale;

  // The multiplier of the cone is a quadratic form, and so contracts as the objective does.
  std::vector<int> literals(earlier.slack.rows());
  for (std::size_t k = 0; k < parent.contraction.size(); ++k) {
    literals[variable_of(parent.contraction[k])] =
        sign_of(parent.contraction[k]) * subproblem.contraction[k];
  }
  slack_.set_zero(subproblem.q.order, subproblem.q.order);
  for (int i = 0; i < earlier.slack.rows(); ++i) {
    double* const row = slack_[variable_of(literals[i])];
    const double factor = scale * sign_of(literals[i]);
    for (int j = 0; j < earlier.slack.rows(); ++j)
      row[variable_of(literals[j])] += factor * sign_of(literals[j]) * earlier.slack[i][j];
  }
  loop_.splitting().warm_start(state_.factor, slack_, scale * earlier.step_weight, state_.z);
  loop_.splitting().set_cuts(state_.cuts);
  return true;
}

// True if that finishes the node.
bool SplittingNode::proves(NodeWork& work) {
  if (loop_.bound() < work.task().bracket.upper.value()) loop_.splitting().prove();
  return work.finished();
}

// On the variable that is nearest to one half. Its side that is 1 goes first: it forces most.
Node SplittingNode::branch(NodeWork& work) {
  const auto shared = std::make_shared<Parent>();
  Splitting& splitting = loop_.splitting();
  const Matrix<double>& factor = splitting.factor();
  shared->state.factor.assign(factor);
  splitting.get_multipliers(shared->state.z, shared->state.cuts);
  splitting.save(shared->splitting.emplace());
  shared->exponent = work.scaling().exponent;
  const int last = factor.rows() - 1;
  int chosen = 0;
  double most = -1;
  for (int i = 0; i < last; ++i) {
    const double score = 1 - std::abs(rows::dot(factor[i], factor[last], factor.stride()));
    if (score > most) {
      most = score;
      chosen = i;
    }
  }
  return work.child(shared, {chosen, last, shared->splitting->side},
                    std::min(loop_.best(), work.task().bracket.upper.value()));
}

std::optional<Node> SplittingNode::solve(NodeWork& work, bool is_root) {
  for (bool going = true; going;) {
    going = loop_.round() && loop_.rounds() < kMostSplittingRounds;
    // A failed decomposition leaves nothing to go by, so the children start afresh.
    if (loop_.splitting().steps() == 0)
      return work.child(std::make_shared<Parent>(), {0, work.task().objective.order - 1, 1},
                        work.task().bracket.upper.value());
    // A root takes long, and may be stopped.
    if ((is_root || loop_.bound() <= work.enough()) && proves(work)) return {};
    if (loop_.rounds() >= 2 && std::has_single_bit(1U * loop_.rounds())) {
      work.find_points(loop_.splitting().factor(), kSplittingSearchWork);
      if (work.finished()) return {};
    }
    const double needed = loop_.rounds_to_gain(loop_.best() - work.enough());
    if (is_root ? needed > kSplittingRootHorizon && loop_.rounds() >= kLeastRootRounds
                : needed > kSplittingHorizon)
      break;
  }
  if (!is_root && loop_.bound() > work.enough() && proves(work)) return {};
  return branch(work);
}

}  // namespace spherebound
