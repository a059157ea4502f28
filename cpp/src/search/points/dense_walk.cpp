// Annealing on the rows of a dense matrix, and then tabu search.
#include "heuristics/dense_annealer.hpp"
#include "search/points/walk.hpp"

namespace spherebound {
namespace {

class DenseWalk final : public Walk {
 public:
  DenseWalk(const Ground& ground, std::shared_ptr<const DenseGraph> graph)
      : ground_(ground), graph_(std::move(graph)), annealer_(*graph_) {}

  // On a QUBO many coolings beat one long one, so from the fifth run on, each has twice as many.
  void start(Random& random) override {
    coolings_ = 1 << std::clamp(++runs_ - 4, 0, 10);
    cooling_ = 0;
    annealer_.start(random);
  }

  void sweep(const Context& context, double progress, Random& random) override {
    if (const int due = static_cast<int>(progress * coolings_); due > cooling_) {
      ground_.offer(annealer_.finish(context, random));
      cooling_ = due;
    }
    annealer_.sweep(graph_->temperature(progress * coolings_ - cooling_), random);
  }

  bool finish(const Context& context, Random& random) override {
    ground_.offer(annealer_.finish(context, random));
    return false;
  }

 private:
  const Ground& ground_;
  const std::shared_ptr<const DenseGraph> graph_;
  DenseAnnealer annealer_;
  int runs_ = 0;
  int coolings_ = 1;  // Of the present run, and the one that it is at.
  int cooling_ = 0;
};

}  // namespace

extern const WalkKind kDenseWalk{
    "dense annealing",
    [](const Ground& ground) {
      const Plan& plan = ground.plan;
      return !plan.has_rows && !plan.anneals_edges(ground.q) &&
             DenseGraph::memory(ground.q.order) <= plan.memory_limit / 2;
    },
    [](const Context& context, const Ground& ground) -> WalkKind::Factory {
      return [&ground, graph = std::make_shared<const DenseGraph>(context, ground.q)] {
        return std::make_unique<DenseWalk>(ground, graph);
      };
    }};

}  // namespace spherebound
