// A short annealing from a relaxation, whose lanes are then recombined with the best point.
#include "heuristics/recombination.hpp"
#include "search/points/rounding.hpp"

namespace spherebound {
namespace {

// It starts this far along its schedule, which keeps what the relaxation has found. It takes so
// many sweeps for each unit of effort, up to four, and recombines so many lanes.
constexpr double kWarmProgress = 0.4;
constexpr int kWarmSweeps = 40;
constexpr int kWarmParents = 4;

// From a factor or from a point.
template <class Origin>
void anneal_from(ActiveNode& node, const Origin& origin, double effort) {
  Task& task = node.task();
  const SpinGraph graph(task.objective.q);
  Annealer annealer(graph);
  annealer.start(origin, task.random);
  annealer.cool(task.context, kWarmProgress, static_cast<int>(std::min(effort, 4.0) * kWarmSweeps),
                task.random);
  std::vector<Spins> lanes = annealer.finish(kWarmParents, task.random);
  if constexpr (std::is_same_v<Origin, Spins>) lanes.back() = origin;
  const auto report = [&](const Spins& x) { node.offer(x, "annealing from the relaxation"); };
  report(lanes[0]);
  recombine(task.context, graph, node.known_point(), lanes, report);
}

}  // namespace

extern const Rounding kWarmAnnealing{
    "warm annealing", [](const Attempt& attempt) { return attempt.anneals(); },
    [](Attempt& attempt) { anneal_from(attempt.node, attempt.factor, attempt.effort); }};

void polish(ActiveNode& node, const Spins& x) {
  const Tally tally("points", kWarmAnnealing.name);
  node.offer(x, "rounding");
  if (node.plan().searches) anneal_from(node, x, 1);
}

}  // namespace spherebound
