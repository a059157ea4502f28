// Annealing along the edges in many lanes, of which the best are recombined with the best point.
#include "heuristics/recombination.hpp"
#include "search/points/walk.hpp"

namespace spherebound {
namespace {

// Lanes that are recombined, and a quarter of them where that takes over a second.
constexpr int kParents = 8;
constexpr int kHugeOrder = 200000;
// A point that so many lanes of one run have reached is likely to be optimal.
constexpr int kConfirmingLanes = 3;

class EdgeWalk final : public Walk {
 public:
  EdgeWalk(const Ground& ground, std::shared_ptr<const SpinGraph> graph)
      : ground_(ground), graph_(std::move(graph)), annealer_(*graph_) {}

  void start(Random& random) override { annealer_.start(random); }

  void sweep(const Context&, double progress, Random& random) override {
    annealer_.sweep(graph_->temperature(progress), random);
  }

  bool finish(const Context& context, Random& random) override {
    const std::vector<Spins> lanes =
        annealer_.finish(graph_->order > kHugeOrder ? kParents / 4 : kParents, random);
    ground_.offer(lanes[0]);
    recombine(context, *graph_, ground_.best(), lanes, ground_.offer);
    return std::ssize(lanes) >= kConfirmingLanes &&
           graph_->value(lanes[kConfirmingLanes - 1]) >= graph_->value(ground_.best());
  }

 private:
  const Ground& ground_;
  const std::shared_ptr<const SpinGraph> graph_;
  Annealer annealer_;
};

}  // namespace

extern const WalkKind kEdgeWalk{
    "annealing",
    [](const Ground& ground) {
      const Plan& plan = ground.plan;
      return !plan.has_rows && plan.anneals_edges(ground.q) && plan.has_room(ground.q);
    },
    [](const Context&, const Ground& ground) -> WalkKind::Factory {
      return [&ground, graph = std::make_shared<const SpinGraph>(ground.q)] {
        return std::make_unique<EdgeWalk>(ground, graph);
      };
    }};

}  // namespace spherebound
