// Searches by moves that keep the counting rows met, or the rows that a penalty in Q stands for.
#include "heuristics/move_starts.hpp"
#include "search/points/rounding.hpp"

namespace spherebound {
namespace {

// The shares of the work that go to the best point so far, and to single flips beside moves.
constexpr double kKnownShare = 0.3;
constexpr double kFlipShare = 0.1;

// The work goes in slices, and only while they pay, since most models yield to the first.
void search_by_moves(Attempt& attempt) {
  ActiveNode& node = attempt.node;
  const Subproblem& subproblem = node.subproblem();
  MoveStarts moves(node.context(), subproblem.q, subproblem.constraints, node.task().random,
                   [&](const Spins& x, double value) { attempt.offer(x, value, "moves"); });
  if (!attempt.x.empty() && !moves.finds_penalty(attempt.x)) return;
  const double work = std::min(attempt.effort, std::sqrt(attempt.effort)) * moves.unit_of_work();
  for (int slice = 0; slice * slice < attempt.effort && work > 0; ++slice) {
    const double before = node.tree().incumbent.value();
    const bool found = moves.from_factor(attempt.factor, (1 - kKnownShare) * work);
    const Spins known = node.known_point();
    if ((!known.empty() && moves.from_point(known, kKnownShare * work)) || found)
      attempt.flip_share = kFlipShare;
    if (node.tree().incumbent.value() == before) break;
  }
}

bool suits_moves(const Attempt& attempt, bool needs_rows) {
  return attempt.node.plan().searches && attempt.is_dense() &&
         attempt.node.subproblem().constraints.terms.empty() != needs_rows;
}

}  // namespace

extern const Rounding kRowMoves{
    "moves", [](const Attempt& attempt) { return suits_moves(attempt, true); }, search_by_moves};

// It needs a local optimum of single flips, to tell whether Q holds a penalty.
extern const Rounding kPenaltyMoves{
    "moves",
    [](const Attempt& attempt) { return suits_moves(attempt, false) && !attempt.x.empty(); },
    search_by_moves};

}  // namespace spherebound
