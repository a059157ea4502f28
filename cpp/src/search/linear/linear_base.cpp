#include "search/linear/linear_base.hpp"

#include "heuristics/row_annealer.hpp"

namespace spherebound {

void LinearBase::set_up(ActiveNode& node, const Contraction& contraction) {
  node_ = &node;
  base_.is_sparse = true;
  if (!base_.build(node.context(), node.tree(), contraction, {}))
    throw std::invalid_argument("a node lies below one that has no point");
  q_.assign(base_.q);
  scaling_ = {scale_near_one(q_), base_.offset, base_.error};
  objective_.emplace(q_, 0);
  rows_.begin(base_.constraints, q_.order);
  in_root_.resize(q_.order);
  for (int k = 0; k < std::ssize(base_.contraction); ++k)
    in_root_[variable_of(base_.contraction[k])] = literal(k, sign_of(base_.contraction[k]));
  random_ = Random(node.options().seed);
  pace_.clear();
  bound_ = kInfinity;
}

void LinearBase::enter_node() {
  const Subproblem& own = node_->subproblem();
  in_node_.resize(q_.order);
  fixed_.resize(q_.order);
  for (int i = 0; i < q_.order; ++i) {
    const int entry = in_node_[i] =
        sign_of(in_root_[i]) * own.contraction[variable_of(in_root_[i])];
    fixed_[i] = static_cast<std::int8_t>(std::abs(entry) == own.q.order ? sign_of(entry) : 0);
  }
  bound_ = kInfinity;
}

double LinearBase::prove_by(std::span<const double> z) {
  proof_.form(node_->context(), *objective_, rows_.all(), z, fixed_);
  const LinearEvidence evidence{base_, scaling_.exponent, rows_, proof_};
  // These bounds are often exact, so they leave room for the wider margins of a proof's checker.
  const double room = node_->plan().needs_proof ? 1e-12 * objective_->absolute_sum : 0;
  const double bound = scaling_.unscaled(proof_.value() + room);
  bound_ = std::min(bound_, bound);
  node_->finished(bound, {.linear = &evidence});
  return proof_.value();
}

bool LinearBase::fix_variables(int least) {
  if (node_->plan().needs_proof) return true;
  const Tally tally("reduce", "reduced costs");
  const StarBound::Decided decided =
      proof_.decide(scaling_.below(node_->tree().incumbent.threshold()));
  if (std::ssize(decided.literals) < least) return true;
  const int order = node_->subproblem().q.order;
  std::vector<Merge> merges;
  for (const int entry : decided.literals) {
    const int own = sign_of(entry) * in_node_[variable_of(entry)];
    merges.push_back({variable_of(own), order - 1, sign_of(own)});
  }
  if (!node_->narrow(merges, scaling_.unscaled(decided.excluded))) return false;
  Tally::gain(order - node_->subproblem().q.order);
  enter_node();
  return true;
}

void LinearBase::offer(const Spins& x, int sweeps) {
  const auto offer_own = [&](const Spins& point) {
    Spins root_x;
    base_.expand(point, root_x);
    node_->offer_root(root_x, name());
  };
  offer_own(x);
  if (sweeps == 0 || !node_->plan().searches || !RowGraph::suits(base_.constraints, q_.order))
    return;
  const Tally tally("points", "warm annealing");
  const Spins better = anneal_near(node_->context(), q_, base_.constraints, x, sweeps, random_);
  if (!better.empty()) offer_own(better);
}

double LinearBase::to_task(double root_value) const {
  return std::ldexp(root_value - node_->scaling().offset, -node_->scaling().exponent);
}

}  // namespace spherebound
