#include "search/search.hpp"

#include "task/log_queue.hpp"

namespace spherebound {
namespace {

// Up to this order a whole search takes less time than starting threads, or an annealer.
constexpr int kSerialOrder = 20;
constexpr double kCallbackSeconds = 0.05;
// The history gets an entry when the time has grown by this factor, so it stays short.
constexpr double kHistoryGrowth = 1.02;
// The exact pass may take this many nodes, and so many more for each variable and each node of the
// search. Ties that no bound can prune would keep it going for ever.
constexpr double kExactNodes = 200;
constexpr double kExactGrowth = 4;
// Its nodes are dense and can be far slower, so it also gets only as long as the search has taken,
// and at least these seconds.
constexpr double kLeastExactSeconds = 3;
// A survey is due each time that the seconds have grown by this factor. It gets half as long as the
// search has had.
constexpr double kSurveyGrowth = 4;
// A tree that has closed this share of its root's gap needs none.
constexpr double kPromisingShare = 0.25;

}  // namespace

// x is a point of the whole, or empty. Returns what the best value has gained.
double Search::offer(const Spins& x) {
  if (x.empty()) return 0;
  const int k = parts_->present();
  const auto value = [&] { return part_.incumbent->value() + parts_->others_value(k); };
  const double before = value();
  part_.incumbent->offer(parts_->part_of(k, x));
  parts_->offer(x);
  const double gain = part_.tree->units.distance(value() - before);
  Tally::gain(gain);
  return gain;
}

// Sets stop_ if it is time to, and is_settled_.
void Search::poll() {
  const FloatMode mode(FloatMode::kKeep);
  flush_proof();
  const SearchProgress state = progress();
  const double now = state.seconds;
  if (history_.empty() || now > kHistoryGrowth * history_.back().seconds) history_.push_back(state);
  if (point_search_) {
    point_search_->observe(lifted_.sign * state.value, lifted_.sign * state.bound,
                           (state.nodes - state.open_nodes) / 2);
  }
  if (!root_.bound && state.nodes > root_.nodes + 1)
    root_ = {now - root_.seconds, root_.nodes, tree_->summary().bound};
  settle_if_closed(state);
  if (now >= options_.time_limit) stop_ = SearchStatus::kTimeLimit;
  if (!stop_ && now >= exact_end_) stop_ = SearchStatus::kStalled;
  if (stop_ || !options_.callback || now < called_ + kCallbackSeconds) return;
  called_ = now;
  const Tally unseen(nullptr, "", "");
  if (options_.callback(state)) stop_ = SearchStatus::kInterrupted;
}

// A node limit leaves the time for the plain bound.
void Search::poll_or_stop() {
  poll();
  if ((is_settled_ && !is_listing_) || (stop_ && stop_ != SearchStatus::kNodeLimit))
    throw Stopped{};
}

bool Search::going() {
  if (is_settled_) return false;
  const FloatMode mode(FloatMode::kKeep);
  const Tree::Summary summary = tree_->summary();
  if (summary.open_nodes == 0) {
    if (parts_->is_last()) return false;
    const double bound = std::min(summary.bound, parts_->bound(parts_->present()));
    parts_->advance(part_.incumbent->point(), add_up(parts_->solved_bound(), bound));
    plant_tree({}, summary.nodes);
  }
  if (!stop_ && nodes_left() <= 0) stop_ = SearchStatus::kNodeLimit;
  if (!stop_) poll();
  return !stop_ && !is_settled_;
}

// A first short run gives every part a point.
void Search::start_point_search() {
  const std::function<void()> poll = [this] { poll_or_stop(); };
  const Context context{.poll = &poll, .log = context_.log};
  point_search_.emplace(
      context,
      Ground{parts_->whole(),
             lifted_.constraints,
             problem_.model(),
             plan_,
             [this] { return best_point(); },
             {}},
      [this](const Spins& x) { return offer(x); }, clock_, options_.threads, options_.seed);
  point_search_->run_first(context);
  // The part's share of a relative gap rests on the value of the whole.
  if (options_.gap > 0 && !parts_->is_last()) {
    const Spins x = best_point();
    plant_tree(tree_->frontier(), 0);
    offer(x);
  }
}

// It ends when the gap is closed, and without a time limit also once the point stops improving.
void Search::search_in_place() {
  context_.note("search: no node fits the memory limit, so only points and the plain bound follow");
  const std::function<void()> poll = [this] { poll_or_stop(); };
  // Under constraints the only bound may crawl.
  constexpr std::int64_t kIterations = 1000;
  poll_or_stop();
  if (!proof_) survey_.bound_whole(bound_on_lifted(), clock_.left() / 2, kIterations);
  for (;;) {
    if (options_.time_limit == kInfinity && point_search_->has_stalled())
      stop_ = SearchStatus::kStalled;
    poll_or_stop();
    point_search_->work({.poll = &poll}, 0, true);
  }
}

std::int64_t Search::waiting_nodes() const {
  return plan_.has_room(part_.tree->q) ? tree_->summary().waiting_nodes : 1;
}

void Search::run_part(double seconds) {
  const Tally tally(&statistics_, "search", "tree");
  const Symmetric& q = part_.tree->q;
  const bool wants_points = plan_.searches && !is_loan_ && q.order > kSerialOrder &&
                            (plan_.is_large(parts_->whole().order) || !parts_->is_last());
  try {
    if (!point_search_ && (wants_points || !plan_.has_room(q))) start_point_search();
    if (!plan_.has_room(q)) search_in_place();
  } catch (const Stopped&) {
    return;
  }
  const double end = clock_.seconds() + seconds;
  const std::int64_t first = tree_->summary().nodes;
  const auto may_start = [&](std::int64_t nodes) {
    return nodes < last_node_ && (nodes == first || clock_.seconds() < end);
  };
  work_on(*tree_, q.order, plan_.workspace(q), may_start);
}

void Search::work_on(Tree& tree, int order, double workspace,
                     const std::function<bool(std::int64_t)>& may_start) {
  const double most = order <= kSerialOrder ? 1 : options_.threads;
  const int workers =
      static_cast<int>(std::clamp(0.75 * options_.memory_limit / workspace, 1.0, most));
  const bool anneals =
      point_search_ && plan_.is_large(parts_->whole().order) && order > kSerialOrder && !is_late();
  LogQueue queue(options_.log);
  try {
    queue.run_team(
        workers,
        [this] {
          poll_or_stop();
          survey_if_due();
        },
        [&](int worker, const std::function<void()>& worker_poll) {
          std::optional<Tally> tally;
          if (workers > 1) tally.emplace(&statistics_, "search", "tree");
          Options options;
          options.seed = options_.seed;
          options.lapack = options_.lapack;
          options.memory_limit = std::max(options_.memory_limit / workers, 1e8);
          options.poll = worker_poll;
          options.log = queue.writer();
          if (!anneals) return tree.work(options, may_start, {});
          const Context context{.poll = &worker_poll, .log = options.log ? &options.log : nullptr};
          options.poll = [&] {
            worker_poll();
            point_search_->work(context, worker, false);
          };
          tree.work(options, may_start, [&] { point_search_->work(context, worker, true); });
        });
  } catch (const Stopped&) {
    // The nodes that were at work are still open.
  }
}

// Under a time limit it is also due at half time, and then has a third of all.
void Search::survey_if_due() {
  const double now = clock_.seconds();
  if (now < std::max(survey_due_, plan_.survey_seconds) || proof_ || is_loan_ || is_late()) return;
  const double half = options_.time_limit / 2;
  survey_due_ = now >= half ? kInfinity : std::min(kSurveyGrowth * now, half);
  survey(now >= half ? std::min(options_.time_limit / 3, 0.9 * clock_.left()) : now / 2);
}

// A root that is still at work does better than a survey of it could.
void Search::survey(double seconds) {
  const double end = clock_.seconds() + seconds;
  const int present = parts_->present();
  const double value = part_.incumbent->value();
  const double bound = tree_->summary().bound;
  std::vector<int> due;
  if (root_.bound && seconds > 2 * root_.seconds &&
      !(*root_.bound - bound >= kPromisingShare * (*root_.bound - value)))
    due.push_back(present);
  for (int k = present + 1; k < parts_->size(); ++k) due.push_back(k);
  std::erase_if(due, [&](int k) { return is_surveyed_[k]; });
  if (!parts_->is_last() || (parts_->presolve() && root_.bound) || survey_.is_of_bisection())
    survey_.bound_whole(bound_on_lifted(), due.empty() ? seconds : seconds / 2);

  std::ranges::stable_sort(due, std::greater{}, [&](int k) { return parts_->gap(k); });
  double orders = 0;
  for (const int k : due) orders += parts_->order(k);
  PartContext waiting;
  for (const int k : due) {
    const double left = end - clock_.seconds();
    if (left <= 0) break;
    if (k != present) contexts_->open(k, rounding_, kInfinity, clock_, nullptr, waiting);
    const PartContext& part = k == present ? part_ : waiting;
    const double share =
        std::max(left * parts_->order(k) / orders, std::min(left, kCallbackSeconds));
    orders -= parts_->order(k);
    if (plan_.workspace(part.tree->q) > plan_.memory_limit / 4) continue;
    const Survey::Outcome found = survey_.bound_root(*part.tree, share);
    if (k != present) parts_->offer(k, part.incumbent->point());
    parts_->lower(k, found.bound);
    parts_->add_up_bounds();
    is_surveyed_[k] = found.is_final;
  }
}

void Search::run() {
  while (going()) run_part(kInfinity);
  const Tally tally(&statistics_, "search", "end");
  const bool is_plain_kept = parts_->size() == 1 && !parts_->presolve() && lifted_.q.is_dense;
  if (stop_ == SearchStatus::kNodeLimit && !is_plain_kept && !proof_ && !is_loan_) {
    try {
      survey_.bound_whole(bound_on_lifted(), clock_.left(), plan_.has_rows ? 1000 : -1);
    } catch (const Stopped&) {
      // The search ends with the bound that it has.
    }
  }
  if (is_finished() && !exact_pass_ && part_.incumbent->value() > -kInfinity && !is_within_gap())
    run_exact_pass();
  if (pool_) list_points();
}

void Search::run_exact_pass() {
  const FloatMode mode(FloatMode::kKeep);
  const double patience =
      kExactNodes + kExactGrowth * static_cast<double>(problem_.order() + tree_->summary().nodes);
  const auto allowed =
      static_cast<std::int64_t>(std::min(patience, static_cast<double>(nodes_left())));
  context_.note(
      "search: rounding leaves the gap open, so up to %lld nodes follow in exact arithmetic",
      static_cast<long long>(allowed));
  exact_end_ = clock_.seconds() + std::max(clock_.seconds(), kLeastExactSeconds);
  exact_pass_.emplace(problem_.model(), best_of_all(), plan_, options_.memory_limit / 4);
  exact_pass_->run([&](Tree& tree, int order) {
    // A component of the model may be larger than any of the rounded matrix.
    const double workspace = Plan::dense_workspace(order);
    if (!stop_ && workspace <= plan_.memory_limit)
      work_on(tree, order, workspace, [&](std::int64_t nodes) { return nodes < allowed; });
  });
  if (stop_) return;
  stop_ = exact_pass_->nodes() >= nodes_left() ? SearchStatus::kNodeLimit : SearchStatus::kStalled;
}

Snapshot Search::snapshot_of(Frontier frontier) const {
  // The point comes after the nodes, so that it is at least as good as any that closed one.
  const double bound = bound_on_lifted();
  return {lifted_.exponent,
          rounding_,
          parts_->present(),
          parts_->solved_bound(),
          parts_->expanded(best_point()),
          std::move(frontier),
          fingerprint_,
          bound,
          statistics_.rows()};
}

Snapshot Search::lend(int ticket, std::int64_t count) {
  const FloatMode mode(FloatMode::kKeep);
  Snapshot loan = snapshot_of(tree_->lend(ticket, count));
  loan.statistics.clear();
  return loan;
}

void Search::settle(int ticket, Snapshot rest) {
  const FloatMode mode(FloatMode::kKeep);
  check_frontier(rest.frontier, part_.tree->q.order, lifted_.constraints.size());
  if (rest.presolve != fingerprint_)
    throw std::invalid_argument("a worker has presolved the problem otherwise");
  if (std::ssize(rest.x) == problem_.order()) offer(parts_->reduced(rest.x));
  tree_->settle(ticket, std::move(rest.frontier));
  for (const Statistics::Row& row : rest.statistics)
    statistics_.add(row.kind, row.name, row.calls, row.seconds, row.gain);
}

Solution solve(const Problem& problem, const SearchOptions& options) {
  Search search(problem, options);
  if (options.proof) options.proof(ProofLog::kFirstLine);
  search.run();
  search.end_proof();
  return search.solution();
}

}  // namespace spherebound
