// Annealing with the constraints as penalties. It needs no copy of the matrix, and so suits all.
#include "heuristics/local_search.hpp"
#include "search/points/walk.hpp"

namespace spherebound {
namespace {

class PenaltyWalk final : public Walk {
 public:
  explicit PenaltyWalk(const Ground& ground) : ground_(ground) {
    search_.prepare(ground.q, ground.constraints);
  }

  void start(Random&) override { search_.start(ground_.best_or_zeros()); }

  void sweep(const Context& context, double progress, Random& random) override {
    search_.pass(context, progress, random);
  }

  bool finish(const Context&, Random&) override {
    ground_.offer(search_.best());
    return false;
  }

 private:
  const Ground& ground_;
  LocalSearch search_;
};

}  // namespace

extern const WalkKind kPenaltyWalk{"annealing with penalties", [](const Ground&) { return true; },
                                   [](const Context&, const Ground& ground) -> WalkKind::Factory {
                                     return [&ground] {
                                       return std::make_unique<PenaltyWalk>(ground);
                                     };
                                   }};

}  // namespace spherebound
