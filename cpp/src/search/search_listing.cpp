// Several points: a second tree, on the whole problem, once the first has found the optimum.
#include "search/search.hpp"

namespace spherebound {

// The points of an earlier part are not yet worth the cost of expanding them.
void Search::watch_points() {
  if (!pool_ || !parts_->is_last()) return;
  part_.incumbent->witness = [this](const Spins& own) {
    if (!own.empty()) pool_->offer(parts_->expanded(parts_->with(own)));
  };
}

void Search::list_points() {
  // After a limit, the neighbours of the points still get these seconds.
  constexpr double kGrowthGrace = 0.05;
  if (part_.incumbent->value() == -kInfinity) return;
  const FloatMode mode(FloatMode::kKeep);
  const Tally tally("search", "listing");
  pool_->offer(to_spins(exact_pass_ ? exact_pass_->x() : best_of_all(), problem_.order()));
  if (!plan_.completes_pool) return;
  const std::optional<SearchStatus> first_stop = stop_;
  const bool goes_on =
      is_finished() && stop_.value_or(SearchStatus::kStalled) == SearchStatus::kStalled;
  is_listing_ = true;
  exact_end_ = kInfinity;
  if (goes_on) stop_.reset();
  try {
    const Deadline grace(kGrowthGrace);
    pool_->grow([&] {
      if (goes_on) return poll_or_stop();
      if (grace.is_overdue()) throw Stopped{};
    });
    if (goes_on && plan_.has_room(lifted_.q)) prove_pool();
  } catch (const Stopped&) {
    // The pool keeps what it has.
  }
  if (!stop_) stop_ = first_stop;
}

void Search::prove_pool() {
  const Symmetric& q = lifted_.q;
  Listing& own = listing_.emplace(plan_, problem_, *pool_);
  own.plan.keeps_every_point = true;
  // No bound closes a node that holds a listed point, and only the cut loop's nodes enumerate.
  own.plan.favourite_share = 0;
  own.shared.emplace(
      TreeContext{{q, lifted_.constraints, problem_.model()},
                  own.incumbent,
                  own.plan,
                  {std::ldexp(lifted_.sign, lifted_.exponent), lifted_.sign * lifted_.offset},
                  q.order > problem_.model().n,
                  plan_.largest_dense(q),
                  &clock_,
                  nullptr,
                  options_.lp ? &options_.lp : nullptr});
  own.tree.emplace(*own.shared, options_.memory_limit / 4, root_frontier(q, 0));
  const std::int64_t allowed = nodes_left() - (exact_pass_ ? exact_pass_->nodes() : 0);
  context_.note("search: a second tree lists the best points");
  work_on(*own.tree, q.order, plan_.workspace(q),
          [&](std::int64_t nodes) { return nodes < allowed; });
}

bool Search::is_listed() const { return listing_ && listing_->tree->summary().open_nodes == 0; }

}  // namespace spherebound
