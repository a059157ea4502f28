// Annealing under linear constraints. Its runs start from the best point.
#include <utility>

#include "heuristics/row_annealer.hpp"
#include "search/points/walk.hpp"

namespace spherebound {
namespace {

class RowWalk final : public Walk {
 public:
  RowWalk(const Ground& ground, std::shared_ptr<const RowGraph> graph)
      : ground_(ground), graph_(std::move(graph)), annealer_(*graph_) {}

  void start(Random& random) override {
    annealer_.start({}, ground_.best_or_zeros(), random);
    keeper_.emplace(annealer_);
  }

  void sweep(const Context& context, double progress, Random& random) override {
    annealer_.sweep(context, progress, random);
    if (keeper_->has_point()) keeper_->adopt(annealer_);
    ++sweeps_;
  }

  bool finish(const Context& context, Random& random) override {
    ground_.offer(annealer_.best());
    keeper_->sweep(context, 1, random);
    ground_.offer(keeper_->best());
    annealer_.focus(context, 20 * std::exchange(sweeps_, 0), random);
    Spins x = annealer_.best();
    ground_.offer(x);
    // Where few rows part a point from its mirror image, no chain leads from one to the other.
    if (x.empty() || std::exchange(has_mirrored_, true)) return false;
    x.back() = -1;
    annealer_.start(context, x, random);
    ground_.offer(annealer_.best());
    return false;
  }

 private:
  const Ground& ground_;
  const std::shared_ptr<const RowGraph> graph_;
  RowAnnealer annealer_;
  std::optional<RowAnnealer> keeper_;  // It stays at the start of the run, but for what gains.
  std::int64_t sweeps_ = 0;            // Of this run.
  bool has_mirrored_ = false;
};

}  // namespace

extern const WalkKind kRowWalk{
    "annealing under rows",
    [](const Ground& ground) {
      constexpr double kTermBytes = 200;
      return RowGraph::suits(ground.constraints, ground.q.order) &&
             kTermBytes * static_cast<double>(ground.constraints.terms.size()) <=
                 ground.plan.memory_limit;
    },
    [](const Context&, const Ground& ground) -> WalkKind::Factory {
      return [&ground, graph = std::make_shared<const RowGraph>(ground.q, ground.constraints)] {
        return std::make_unique<RowWalk>(ground, graph);
      };
    }};

}  // namespace spherebound
