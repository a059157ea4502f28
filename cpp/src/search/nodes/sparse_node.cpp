#include "search/nodes/sparse_node.hpp"

#include "search/points/rounding.hpp"

namespace spherebound {
namespace {

// Entries of the tables of an elimination, for each entry of Q and at least.
constexpr double kTableEntries = 500;
constexpr double kLeastTableEntries = 1e6;
// A node looks for points once. A root gets more rounds, and many looks, since these are cheap.
constexpr Patience kCycleNodePatience{.horizon = 10, .most_rounds = 3000, .look_growth = kInfinity};
constexpr Patience kCycleRootPatience{.horizon = 100,
                                      .most_rounds = 3000,
                                      .first_look = 1,
                                      .look_growth = 1.15,
                                      .keeps_bounds = true};
// Where values lie about an edge apart, dense cuts need little accuracy to close a root. The
// smaller it is, the fewer rounds of cycles then cost as much.
constexpr double kHorizonPerVariable = 0.06;
// It fixes edges once this share of them is decided, or the second when the rounds tail off.
constexpr double kEarlyShare = 0.2;
constexpr double kLateShare = 0.02;

// The literal of the task for each variable of the root, or 0.
std::vector<int> root_to_task(ActiveNode& node, const Elimination& elimination) {
  std::vector<int> places(node.subproblem().q.order, 0);
  for (int a = 0; a < elimination.rest().order; ++a)
    places[elimination.variables()[a]] = literal(a, 1);
  std::vector<int> map = node.subproblem().contraction;
  for (int& entry : map) entry = sign_of(entry) * places[variable_of(entry)];
  return map;
}

}  // namespace

bool SparseNode::begin(ActiveNode& node, const CycleState& in_root) {
  const Symmetric& q = node.subproblem().q;
  const Plan& plan = node.plan();
  if (plan.has_rows) {
    node.prepare_task();
    return node.finished();
  }
  if (plan.needs_proof || plan.keeps_every_point) {
    elimination_.keep_all(q);
  } else {
    const Tally tally("reduce", "elimination");
    const double entries =
        kTableEntries * static_cast<double>(q.values.size()) + kLeastTableEntries;
    elimination_.run(node.context(), q, plan.reduces ? entries : 0);
    Tally::gain(q.order - elimination_.rest().order);
  }
  node.prepare_task(&elimination_);
  node.context().note("elimination leaves %d variables", elimination_.rest().order);
  if (elimination_.rest().order == 1) {
    node.offer(Spins(1, 1), "elimination");
    node.finished();
    return true;
  }
  lp_.begin(node.task(), in_root.mapped(root_to_task(node, elimination_),
                                        std::ldexp(1, -node.scaling().exponent)));
  if (in_root.x.empty()) node.offer(round_edges(lp_.graph(), lp_.x()), "a spanning forest");
  return node.finished();
}

CycleState SparseNode::state_in_root(ActiveNode& node) const {
  const std::vector<int> map = root_to_task(node, elimination_);
  std::vector<int> back(elimination_.rest().order);
  for (int k = 0; k < std::ssize(map); ++k) {
    if (map[k] != 0) back[variable_of(map[k])] = literal(k, sign_of(map[k]));
  }
  return lp_.state().mapped(back, std::ldexp(1, node.scaling().exponent));
}

// By the last proof.
bool SparseNode::fix_edges(ActiveNode& node) {
  const std::vector<int>& variables = elimination_.variables();
  const LinearBound::Decided decided = lp_.last_proof().decide(node.enough());
  std::vector<Merge> merges;
  for (const auto [i, j, value] : decided.pairs)
    merges.push_back({variables[i], variables[j], value < 0 ? -1 : 1});
  node.context().note("cycles: their multipliers decide %zu edges", merges.size());
  const CycleState state = state_in_root(node);
  {
    const Tally tally("reduce", "edge fixing");
    const int before = node.subproblem().q.order;
    if (!node.narrow(merges, node.scaling().unscaled(decided.excluded))) return true;
    Tally::gain(before - node.subproblem().q.order);
  }
  return begin(node, state);
}

bool SparseNode::run_cycles(ActiveNode& node, const std::function<void(Rounds&)>& join) {
  const auto look = [&] { polish(node, round_edges(lp_.graph(), lp_.x())); };
  const auto decides = [&](double bound, double share) {
    return !node.plan().needs_proof && lp_.share_decided(bound - node.enough()) > share;
  };
  for (int order = 0; order != node.subproblem().q.order;) {
    order = node.subproblem().q.order;
    Rounds rounds = node.make_rounds(join != nullptr);
    Patience patience = join ? kCycleRootPatience : kCycleNodePatience;
    const Incumbent& incumbent = node.tree().incumbent;
    if (incumbent.threshold() - incumbent.value() > edge_loss(node) / 2) {
      patience.horizon =
          std::clamp(kHorizonPerVariable * order, kCycleNodePatience.horizon, patience.horizon);
    }
    rounds.add(lp_, patience, look);
    if (join) join(rounds);
    // The margins of the proof may leave nothing decided.
    do {
      if (rounds.run_until(lp_, [&] { return decides(lp_.estimate(), kEarlyShare); })) return true;
      if (rounds.has_ended(lp_)) look();
      const Tally tally("bound", lp_.name());
      lp_.prove();
      if (node.finished()) return true;
    } while (!rounds.has_ended(lp_) && !decides(lp_.last_proof().value(), kLateShare));
    if (!decides(lp_.last_proof().value(), kLateShare)) return false;
    if (fix_edges(node)) return true;
  }
  return false;
}

double SparseNode::distance(ActiveNode& node) const {
  return std::ldexp(std::min(lp_.pace().last(), lp_.estimate()) - node.enough(),
                    node.scaling().exponent);
}

double SparseNode::edge_loss(ActiveNode& node) const {
  const double edges = std::max(1.0, static_cast<double>(lp_.x().size()));
  return std::ldexp(2 * node.task().objective.absolute_sum / edges, node.scaling().exponent);
}

bool SparseNode::run_cut_loop(ActiveNode& node, Rounds& rounds, bool from_cycles, bool is_near) {
  Task& task = node.task();
  CutState state;
  state.factor.assign(task.bracket.factor);
  if (!task.constraints.empty()) state.z = task.bracket.upper.z();
  state.cycles = from_cycles ? lp_.state().cycles : Cycles{};
  const double accuracy =
      std::abs(task.bracket.lower - node.enough()) / 300 + 1e-9 * task.goal.norm;
  loop_.begin(task, state, {false, 3, std::min(accuracy, kRootTol * task.goal.norm)});
  // Its estimate starts too low, so its first pace says nothing.
  Patience patience = kCycleRootPatience;
  patience.least_rounds = 20;
  patience.look_growth = 1.3;
  if (!is_near) patience.horizon *= 200;
  rounds.add(loop_, patience, [&] { find_points(node, *loop_.iterate().factor, 1); });
  if (rounds.run_until(loop_)) return true;
  const Tally tally("bound", loop_.name());
  if (loop_.rounds() > 0) loop_.prove();
  return node.finished();
}

// On an undecided edge, or on the least decided variable under constraints.
Node SparseNode::branch(ActiveNode& node) {
  const Bracket& bracket = node.task().bracket;
  const int last = node.subproblem().q.order - 1;
  Merge best{0, last, 1};
  double most = -1;
  if (node.plan().has_rows) {
    for (int i = 0; i < std::min(last, bracket.factor.rows() - 1); ++i) {
      const double x = rows::dot(bracket.factor[i], bracket.factor[last], bracket.factor.stride());
      if (1 - std::abs(x) > most) best = {i, last, x < 0 ? -1 : 1};
      most = std::max(most, 1 - std::abs(x));
    }
    return node.child({}, best, bracket.upper.value());
  }
  const EdgeGraph& graph = lp_.graph();
  // Ties leave many edges undecided at no gain. Those that matter are where a good point loses.
  const Vector losses = lp_.losses(node.known_point());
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
  return node.child(CycleKind{state_in_root(node)}, best,
                    std::min(lp_.pace().last(), lp_.estimate()));
}

}  // namespace spherebound
