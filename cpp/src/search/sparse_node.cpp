#include "search/sparse_node.hpp"

#include <bit>

namespace spherebound {
namespace {

// Entries of the tables of an elimination, for each entry of Q and at least.
constexpr double kTableEntries = 500;
constexpr double kLeastTableEntries = 1e6;
// A node branches when pruning it would take more rounds than this at the present pace. A root gets
// more. A cut loop that is far from pruning goes on for as long as it gains anything.
constexpr double kHorizon = 10;
constexpr double kRootHorizon = 100;
constexpr double kLoopHorizon = 20000;
constexpr int kMostRounds = 3000;
// The linear relaxation gives up if it would need this many rounds to catch up with the plain one.
constexpr double kRivalHorizon = 15;
// The cut loop's estimate starts too low, so its pace says nothing before this.
constexpr int kLeastLoopRounds = 20;
// It fixes edges once this share of them is decided, or the second when the rounds tail off.
constexpr double kEarlyShare = 0.2;
constexpr double kLateShare = 0.02;
// At a root, which may be stopped, the rounds between two proofs grow by this factor.
constexpr double kProofGrowth = 1.15;

// The literal of the task for each variable of the root, or 0.
std::vector<int> root_to_task(NodeWork& work, const Elimination& elimination) {
  std::vector<int> places(work.subproblem().q.order, 0);
  for (int a = 0; a < elimination.rest().order; ++a)
    places[elimination.variables()[a]] = literal(a, 1);
  std::vector<int> map = work.subproblem().contraction;
  for (int& entry : map) entry = sign_of(entry) * places[variable_of(entry)];
  return map;
}

}  // namespace

bool SparseNode::reduce(NodeWork& work, const CycleState& in_root) {
  const Symmetric& q = work.subproblem().q;
  // Without shortcuts, which is for tests, the tables get no room, so that some cycles are left.
  const double entries = kTableEntries * static_cast<double>(q.values.size()) + kLeastTableEntries;
  if (work.root().proof != nullptr) {
    elimination_.keep_all(q);
  } else {
    elimination_.run(work.context(), q, work.root().shortcuts ? entries : 0);
  }
  work.prepare_task(&elimination_);
  work.context().note("elimination leaves %d variables", elimination_.rest().order);
  if (elimination_.rest().order == 1) {
    work.offer(Spins(1, 1), "elimination");
    work.finished();
    return true;
  }
  lp_.begin(work.task().objective, in_root.mapped(root_to_task(work, elimination_),
                                                  std::ldexp(1, -work.scaling().exponent)));
  return work.finished();
}

CycleState SparseNode::state_in_root(NodeWork& work) const {
  const std::vector<int> map = root_to_task(work, elimination_);
  std::vector<int> back(elimination_.rest().order);
  for (int k = 0; k < std::ssize(map); ++k) {
    if (map[k] != 0) back[variable_of(map[k])] = literal(k, sign_of(map[k]));
  }
  return lp_.state().mapped(back, std::ldexp(1, work.scaling().exponent));
}

bool SparseNode::begin(NodeWork& work, bool is_root) {
  if (!work.root().constraints.empty()) {
    work.prepare_task();
  } else if (reduce(work, work.parent().cycles.value_or(CycleState{}))) {
    return true;
  }
  if (!is_root) return work.finished();
  Task& task = work.task();
  work.bound_termwise();
  if (!task.constraints.empty()) {
    Spins x(task.objective.order, -1);
    x.back() = 1;
    work.improve(x, task.objective.order);
    return work.finished();
  }
  work.offer(round_edges(lp_.graph(), lp_.x()), "a spanning forest");
  if (work.finished()) return true;
  lp_.round(task.context, task.random);
  lp_.prove(task.bracket.upper);
  return work.finished();
}

// `bound` is that of the last proof.
bool SparseNode::fix_edges(NodeWork& work, double bound) {
  const Symmetric& reduced = lp_.reduced();
  const std::vector<int>& variables = elimination_.variables();
  const double enough = work.enough();
  double excluded = -kInfinity;
  std::vector<Merge> merges;
  for (int i = 0; i < reduced.order; ++i) {
    reduced.for_row(i, [&](int j, double value) {
      const double against = add_up(bound, -4 * std::abs(value));
      if (j <= i || value == 0 || against > enough) return;
      excluded = std::max(excluded, against);
      merges.push_back({variables[i], variables[j], value < 0 ? -1 : 1});
    });
  }
  work.context().note("cycles: their multipliers decide %zu edges", merges.size());
  const CycleState state = state_in_root(work);
  return !work.narrow(merges, work.scaling().unscaled(excluded)) || reduce(work, state);
}

bool SparseNode::run_cycles(NodeWork& work, bool is_root, double rival) {
  for (int rounds = 1, next_proof = 1;; ++rounds) {
    Task& task = work.task();
    lp_.round(task.context, task.random);
    task.context.note("cycles: round %d has %d, and a bound of about %.10g", rounds, lp_.size(),
                      task.budget.units().value(lp_.estimate()));
    const bool is_due = is_root && rounds >= next_proof;
    if (is_due) next_proof = static_cast<int>(kProofGrowth * rounds) + 1;
    const double behind =
        lp_.pace().last() - std::ldexp(rival - work.scaling().offset, -work.scaling().exponent);
    const bool tails_off = lp_.pace().rounds_to_gain(lp_.pace().last() - work.enough()) >
                               (is_root ? kRootHorizon : kHorizon) ||
                           lp_.pace().rounds() > kMostRounds ||
                           (behind > 0 && lp_.pace().rounds_to_gain(behind) > kRivalHorizon);
    if (tails_off || (is_root ? is_due && rounds > 2 : lp_.pace().rounds() == 2))
      work.polish(round_edges(lp_.graph(), lp_.x()));
    const double distance = lp_.estimate() - work.enough();
    const bool fixes = work.root().proof == nullptr &&
                       lp_.share_decided(distance) > (tails_off ? kLateShare : kEarlyShare);
    if (!is_due && !tails_off && !fixes && distance > 0) continue;
    const double bound = lp_.prove(task.bracket.upper);
    if (work.finished()) return true;
    // The margins of the proof may leave nothing decided.
    if (lp_.share_decided(bound - work.enough()) > kLateShare && fixes) {
      const int before = work.subproblem().q.order;
      if (fix_edges(work, bound)) return true;
      if (work.subproblem().q.order == before) return false;
    } else if (tails_off) {
      return false;
    }
  }
}

double SparseNode::distance(NodeWork& work) const {
  return std::ldexp(lp_.pace().last() - work.enough(), work.scaling().exponent);
}

bool SparseNode::run_cut_loop(NodeWork& work, bool from_cycles, bool is_near) {
  Task& task = work.task();
  CutState state;
  state.factor.assign(task.bracket.factor);
  if (!task.constraints.empty()) state.z = task.bracket.upper.z();
  state.cycles = from_cycles ? lp_.state().cycles : Cycles{};
  loop_.begin(task, state);
  for (int next_proof = 3;;) {
    loop_.round();
    const double distance = loop_.estimate() - work.enough();
    const bool ends =
        loop_.rounds() >= kMostRounds ||
        (loop_.rounds() > kLeastLoopRounds &&
         loop_.rounds_to_gain(std::abs(distance)) > (is_near ? kRootHorizon : kLoopHorizon));
    if (!ends && loop_.rounds() < next_proof) continue;
    next_proof = static_cast<int>(kProofGrowth * kProofGrowth * loop_.rounds()) + 2;
    work.find_points(*loop_.iterate().factor, 1);
    loop_.prove(3, std::abs(distance) / 100 + 1e-9 * task.goal.norm);
    if (work.finished() || ends) return work.finished();
  }
}

// On an undecided edge, or on the least decided variable under constraints.
Node SparseNode::branch(NodeWork& work) {
  const auto shared = std::make_shared<Parent>();
  const Bracket& bracket = work.task().bracket;
  const int last = work.subproblem().q.order - 1;
  Merge best{0, last, 1};
  double most = -1;
  if (!work.root().constraints.empty()) {
    for (int i = 0; i < std::min(last, bracket.factor.rows() - 1); ++i) {
      const double x = rows::dot(bracket.factor[i], bracket.factor[last], bracket.factor.stride());
      if (1 - std::abs(x) > most) best = {i, last, x < 0 ? -1 : 1};
      most = std::max(most, 1 - std::abs(x));
    }
    return work.child(shared, best, bracket.upper.value());
  }
  const EdgeGraph& graph = lp_.graph();
  // Ties leave many edges undecided at no gain. Those that matter are where a good point loses.
  const Vector losses = lp_.losses(work.known_point());
  Vector load(graph.order(), kUnderflowMargin);
  for (std::size_t edge = 0; edge < losses.size(); ++edge) {
    for (const int end : {graph.edges[edge].i, graph.edges[edge].j}) load[end] += losses[edge];
  }
  for (std::size_t edge = 0; edge < losses.size(); ++edge) {
    const auto [i, j, weight] = graph.edges[edge];
    const double x = lp_.x()[edge];
    const double score = (1.001 - std::abs(x)) * std::sqrt(load[i]) * std::sqrt(load[j]);
    if (score > most)
      best = {elimination_.variables()[i], elimination_.variables()[j], x < 0 ? -1 : 1};
    most = std::max(most, score);
  }
  shared->cycles = state_in_root(work);
  return work.child(shared, best, lp_.pace().last());
}

}  // namespace spherebound
