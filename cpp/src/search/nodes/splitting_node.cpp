#include "search/nodes/splitting_node.hpp"

#include "search/points/rounding.hpp"

namespace spherebound {

bool SplittingNode::begin(ActiveNode& node, Rounds& rounds, int side, Patience patience,
                          bool is_warm) {
  bracket_.clear();
  Task& task = task_.emplace(node.task().into(bracket_));
  bracket_.upper.offer_trivial(task.objective);
  loop_.begin_later(task, side, node.options().lapack);
  if (is_warm && !loop_.begin(task, side, node.options().lapack)) return false;
  patience.most_rounds = 200;
  // A round takes about a hundred N^3.
  rounds.add(loop_, patience, [this, &node] {
    if (loop_.has_steps()) find_points(node, loop_.splitting().factor(), 4);
  });
  return true;
}

// A root gets more rounds, since every node inherits its multipliers.
void SplittingNode::join(ActiveNode& node, Rounds& rounds, const SplittingOutlook& outlook) {
  begin(node, rounds, outlook.side,
        {.horizon = 60,
         .least_rounds = SplittingLoop::kSettlingRounds,
         .keeps_bounds = true,
         .is_favoured = outlook.is_favourite},
        false);
}

bool SplittingNode::join(ActiveNode& node, Rounds& rounds, const SplittingKind& kind) {
  const SplittingState& earlier = kind.splitting;
  if (!begin(node, rounds, earlier.side, {.horizon = 12}, true)) return false;
  const Contraction& inherited = node.inherited();
  Subproblem& subproblem = node.subproblem();
  subproblem.inherit(inherited, kind.state, state_);
  normalize_rows(state_.factor);
  const double scale = std::ldexp(1, kind.exponent - node.scaling().exponent);
  as_vector(state_.z) *= scale;
  for (WeightedCut& entry : state_.cuts) entry.weight *= scale;

  // The multiplier of the cone is a quadratic form, and so contracts as the objective does.
  std::vector<int> literals(earlier.slack.rows());
  for (std::size_t k = 0; k < inherited.size(); ++k) {
    literals[variable_of(inherited[k])] = sign_of(inherited[k]) * subproblem.contraction[k];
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

// On the variable that is nearest to one half. Its side that is 1 goes first: it forces most.
Node SplittingNode::branch(ActiveNode& node) {
  Splitting& splitting = loop_.splitting();
  const Matrix<double>& factor = splitting.factor();
  SplittingKind kind{{}, {}, node.scaling().exponent};
  kind.state.factor.assign(factor);
  splitting.get_multipliers(kind.state.z, kind.state.cuts);
  splitting.save(kind.splitting);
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
  const Merge merge{chosen, last, kind.splitting.side};
  return node.child(std::move(kind), merge, std::min(loop_.pace().last(), bracket_.upper.value()));
}

std::optional<Node> SplittingNode::finish(ActiveNode& node, Rounds& rounds) {
  if (rounds.run_until(loop_)) return {};
  // A failed decomposition leaves nothing to go by, so the children start afresh.
  if (!loop_.has_steps())
    return node.child({}, {0, task_->objective.order - 1, 1}, bracket_.upper.value());
  const Tally tally("bound", loop_.name());
  loop_.prove();
  if (node.finished(loop_.proven())) return {};
  return branch(node);
}

}  // namespace spherebound
