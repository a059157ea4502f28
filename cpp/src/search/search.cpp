#include "search/search.hpp"

#include "model/evaluation.hpp"
#include "search/components.hpp"
#include "search/whole_bound.hpp"
#include "task/log_queue.hpp"

namespace spherebound {
namespace {

// Bytes of a worker's workspace for each entry of an N-by-N matrix.
constexpr double kBytesPerEntry = 100;
// A smaller memory limit only makes the search go depth first.
constexpr double kLeastMemory = 1e7;
// Small components are packed into parts of up to this order, which enumeration solves at once.
// Checkpoints count in these parts, so another packing needs another version of their format.
constexpr int kPackedOrder = 10;
// Up to this order a whole search takes less time than starting threads.
constexpr int kSerialOrder = 20;
constexpr double kCallbackSeconds = 0.05;
// The history gets an entry when the time has grown by this factor, so it stays short.
constexpr double kHistoryGrowth = 1.02;
constexpr std::int64_t kNoNodeLimit = std::int64_t{1} << 61;
// The exact pass may take this many nodes, so many more for each variable, and this many times
// those of the search. Ties that no bound can prune would keep it going for ever.
constexpr std::int64_t kExactNodes = 200;
constexpr std::int64_t kExactNodesPerVariable = 4;
constexpr std::int64_t kExactGrowth = 4;

struct Stopped {};

// Writes a part's point into the whole, flipped so that the spin that all parts share is 1.
void place(const Spins& own, const std::vector<int>& variables, Spins& x) {
  for (std::size_t a = 0; a < own.size(); ++a) x[variables[a]] = own[a] == own.back() ? 1 : -1;
}

void check_start(const Model& model, std::span<const double> start) {
  const double low = model.domain == Domain::kSpin ? -1 : 0;
  if (!std::ranges::all_of(start, [&](double value) { return value == low || value == 1; })) {
    throw std::invalid_argument("the start has a value outside the domain");
  }
  if (const auto k = first_missed(model, start)) {
    throw std::invalid_argument("the start misses constraint " + std::to_string(*k));
  }
}

void check(const SearchOptions& options) {
  if (!(options.gap >= 0 && options.gap < kInfinity)) {
    throw std::invalid_argument("gap must be finite and at least 0");
  }
  if (!(options.time_limit >= 0 && options.memory_limit > 0 && options.threads >= 1)) {
    throw std::invalid_argument("time_limit, memory_limit or threads is out of range");
  }
}

}  // namespace

Search::Search(const Problem& problem, SearchOptions options, std::optional<Snapshot> snapshot)
    : problem_(problem), lifted_(problem.lifted()), options_(std::move(options)) {
  const FloatMode mode(FloatMode::kKeep);
  check(options_);
  if (options_.start) check_start(problem.model(), *options_.start);
  const int n = problem.order();
  if (n > 0 && lifted_.constraints.empty()) {
    parts_ = find_components(lifted_.q, kPackedOrder);
  } else {
    parts_.emplace_back(n);
    std::iota(parts_[0].begin(), parts_[0].end(), 0);
  }
  const int largest =
      static_cast<int>(std::ranges::max(parts_, {}, &std::vector<int>::size).size());
  require_memory(std::max(options_.memory_limit, kLeastMemory), kBytesPerEntry * largest * largest,
                 largest, "the search");
  lattice_ = find_lattice(problem.model());
  if (lattice_.step > 0) context_.note("search: values differ by multiples of %g", lattice_.step);
  x_ = options_.start ? to_spins(*options_.start, n) : Spins(n, 1);
  // Without constraints all spins may be flipped, so that the one that the parts share is 1.
  if (n > 0 && lifted_.constraints.empty() && x_.back() < 0) {
    for (std::int8_t& spin : x_) spin = static_cast<std::int8_t>(-spin);
  }
  others_value_ = quadratic_value(lifted_.q, x_);
  unsolved_bound_ = absolute_sum(lifted_.q, 1);
  if (snapshot) {
    restore(std::move(*snapshot));
  } else {
    enter_part();
    plant_tree({}, 0);
  }
  last_node_ =
      tree_->summary().nodes +
      (options_.node_limit < 0 ? kNoNodeLimit : std::min(options_.node_limit, kNoNodeLimit));
}

void Search::restore(Snapshot start) {
  const bool spins = std::ranges::all_of(start.x, [](int spin) { return std::abs(spin) == 1; });
  const bool whole = start.x.size() == x_.size() || (start.x.empty() && start.part == 0);
  if (start.exponent != lifted_.exponent || start.part < 0 || start.part >= std::ssize(parts_) ||
      !std::isfinite(start.solved_bound) || !std::isfinite(start.rounding) || !spins || !whole ||
      // Nodes were closed against this point.
      (!start.x.empty() && !problem_.is_feasible(to_point(problem_.model(), start.x)))) {
    throw std::invalid_argument("its state does not fit the problem");
  }
  for (enter_part(); part_ < start.part; enter_part()) {
    Spins x;
    for (const int i : parts_[part_]) x.push_back(x_[i] = start.x[i] == start.x.back() ? 1 : -1);
    others_value_ += quadratic_value(q_, x);
  }
  rounding_ = std::max(rounding_, start.rounding);
  solved_bound_ = start.solved_bound;
  check_frontier(start.frontier, q_.order, lifted_.constraints.size());
  plant_tree(std::move(start.frontier), 0);
  offer(start.x);
}

void Search::enter_part() {
  restrict_to(lifted_.q, parts_[++part_], q_);
  const bool last = part_ + 1 == std::ssize(parts_);
  unsolved_bound_ = last ? 0 : add_up(unsolved_bound_, -absolute_sum(q_, -1));
  others_value_ -= quadratic_value(q_, part_of(x_));
}

// Without a frontier, the tree starts at its root and counts on from `nodes`.
void Search::plant_tree(std::optional<Frontier> frontier, std::int64_t nodes) {
  const double offset = std::clamp(std::ldexp(lifted_.offset, -lifted_.exponent), -1e200, 1e200);
  // The other parts' values are unknown, so a relative gap is spent on the last and largest.
  incumbent_.emplace(problem_, q_, find_lattice(q_, lifted_, lattice_),
                     part_ + 1 == std::ssize(parts_) ? options_.gap : 0, offset + others_value_);
  incumbent_->offer(part_of(x_));
  const Units units{std::ldexp(lifted_.sign, lifted_.exponent),
                    lifted_.sign * (std::ldexp(others_value_, lifted_.exponent) + lifted_.offset)};
  root_.emplace(Root{{q_, lifted_.constraints, problem_.model()},
                     *incumbent_,
                     options_.shortcuts,
                     units,
                     problem_.order() > problem_.model().n});
  context_.note("search: part %d of %zu has N = %d", part_ + 1, parts_.size(), q_.order);
  if (!frontier) frontier = root_frontier(q_, nodes);
  tree_.emplace(*root_, options_.memory_limit / 4, std::move(*frontier));
}

Spins Search::part_of(const Spins& x) const {
  Spins own;
  for (const int i : parts_[part_]) own.push_back(x[i]);
  return own;
}

// x has N spins, or none.
void Search::offer(const Spins& x) {
  if (x.size() == x_.size()) incumbent_->offer(part_of(x));
}

// Rounding may have let a point pass for better than the start.
std::vector<double> Search::best_of_all() const {
  const std::vector<double> x = to_point(problem_.model(), best_point());
  return options_.start && !is_better(problem_.model(), x, *options_.start) ? *options_.start : x;
}

Spins Search::best_point() const {
  const Spins own = incumbent_->point();
  Spins x = own.empty() ? own : x_;
  place(own, parts_[part_], x);
  return x;
}

SearchProgress Search::progress() const {
  const Tree::Summary summary = tree_->summary();
  const double value = incumbent_->value() + others_value_;
  const double bound = std::min(add_up(add_up(solved_bound_, summary.bound), unsolved_bound_),
                                whole_bound_.value_or(kInfinity));
  return {lifted_.sign * (std::ldexp(value, lifted_.exponent) + lifted_.offset),
          lifted_.sign *
              add_up(add_up(scale_up(bound, lifted_.exponent), 2 * rounding_), lifted_.offset),
          summary.nodes, summary.open_nodes, clock_.seconds()};
}

// Sets stop_ if it is time to.
void Search::poll() {
  const FloatMode mode(FloatMode::kKeep);
  const double now = clock_.seconds();
  if (history_.empty() || now > kHistoryGrowth * history_.back().seconds)
    history_.push_back(progress());
  if (now >= options_.time_limit) stop_ = SearchStatus::kTimeLimit;
  if (stop_ || !options_.callback || now < called_ + kCallbackSeconds) return;
  called_ = now;
  if (options_.callback(progress())) stop_ = SearchStatus::kInterrupted;
}

bool Search::going() {
  const FloatMode mode(FloatMode::kKeep);
  Tree::Summary summary = tree_->summary();
  if (summary.open_nodes == 0) {
    if (part_ + 1 == std::ssize(parts_)) return false;
    solved_bound_ = add_up(solved_bound_, summary.bound);
    others_value_ += incumbent_->value();
    place(incumbent_->point(), parts_[part_], x_);
    enter_part();
    plant_tree({}, summary.nodes);
  }
  if (!stop_ && nodes_left() <= 0) stop_ = SearchStatus::kNodeLimit;
  if (!stop_) poll();
  return !stop_;
}

void Search::run_part(double seconds) {
  const double end = clock_.seconds() + seconds;
  const std::int64_t first = tree_->summary().nodes;
  const auto may_start = [&](std::int64_t nodes) {
    return nodes < last_node_ && (nodes == first || clock_.seconds() < end);
  };
  work_on(*tree_, q_.order, may_start);
}

void Search::work_on(Tree& tree, int order, const std::function<bool(std::int64_t)>& may_start) {
  const double workspace = kBytesPerEntry * order * order;
  const double affordable =
      std::clamp(0.75 * options_.memory_limit / workspace, 1.0, 1.0 * options_.threads);
  LogQueue queue(options_.log);
  try {
    queue.run_team(
        order <= kSerialOrder ? 1 : static_cast<int>(affordable),
        [this] {
          poll();
          if (stop_) throw Stopped{};
        },
        [&](int, const std::function<void()>& worker_poll) {
          Options options;
          options.seed = options_.seed;
          options.lapack = options_.lapack;
          options.memory_limit = std::max(options_.memory_limit, 1e8);
          options.poll = worker_poll;
          options.log = queue.writer();
          tree.work(options, may_start);
        });
  } catch (const Stopped&) {
    // The nodes that were at work are still open.
  }
}

void Search::run() {
  while (going()) {
    if (q_.order > kSerialOrder) bound_unsolved_parts();
    run_part(kInfinity);
  }
  if (stop_ == SearchStatus::kNodeLimit) bound_unsolved_parts();
  if (!is_finished() || exact_pass_ || incumbent_->value() == -kInfinity) return;
  const FloatMode mode(FloatMode::kKeep);
  const std::vector<double> x = best_of_all();
  if (!judge(x, lifted_.sign * progress().bound).is_optimal) run_exact_pass(x);
}

// Parts that wait for their turn count with a very weak bound. This is run once, before a part that
// may take long, or at the node limit.
void Search::bound_unsolved_parts() {
  if (whole_bound_ || part_ + 1 == std::ssize(parts_)) return;
  const auto poll_and_stop = [this] {
    poll();
    if (stop_ == SearchStatus::kInterrupted) throw Stopped{};
  };
  try {
    whole_bound_ = bound_whole(problem_, options_, (options_.time_limit - clock_.seconds()) / 2,
                               poll_and_stop);
  } catch (const Stopped&) {
    // The search ends with the bound that it has.
  }
}

bool Search::is_finished() const {
  return tree_->summary().open_nodes == 0 && part_ + 1 == std::ssize(parts_);
}

void Search::run_exact_pass(const std::vector<double>& x) {
  const std::int64_t patience = kExactNodes + kExactNodesPerVariable * problem_.order() +
                                kExactGrowth * std::min(tree_->summary().nodes, kNoNodeLimit / 8);
  const std::int64_t allowed = std::min(patience, nodes_left());
  context_.note(
      "search: rounding leaves the gap open, so up to %lld nodes follow in exact arithmetic",
      static_cast<long long>(allowed));
  exact_pass_.emplace(problem_.model(), x, options_.shortcuts, options_.memory_limit / 4);
  exact_pass_->run([&](Tree& tree, int order) {
    // A component of the model may be larger than any of the rounded matrix.
    if (kBytesPerEntry * order * order > std::max(options_.memory_limit, kLeastMemory)) return;
    if (!stop_) work_on(tree, order, [&](std::int64_t nodes) { return nodes < allowed; });
  });
  if (stop_) return;
  stop_ = exact_pass_->nodes() >= nodes_left() ? SearchStatus::kNodeLimit : SearchStatus::kStalled;
}

Snapshot Search::snapshot_of(Frontier frontier) const {
  // The point comes after the nodes, so that it is at least as good as any that closed one.
  return {lifted_.exponent, rounding_, part_, solved_bound_, best_point(), std::move(frontier)};
}

Snapshot Search::lend(int ticket, std::int64_t count) {
  const FloatMode mode(FloatMode::kKeep);
  return snapshot_of(tree_->lend(ticket, count));
}

void Search::settle(int ticket, Snapshot rest) {
  const FloatMode mode(FloatMode::kKeep);
  check_frontier(rest.frontier, q_.order, lifted_.constraints.size());
  offer(rest.x);
  tree_->settle(ticket, std::move(rest.frontier));
}

// The bound is that of the trees, negated if the problem is a minimisation.
Search::Verdict Search::judge(std::span<const double> x, double bound) const {
  const ExactSum gain = exact_gain(problem_.model(), x);
  const double above = gain.rounded(1);
  bound = std::max(bound, above);
  const double distance = add_up(bound, -gain.rounded(-1));
  std::optional<double> slack = exact_pass_ ? exact_pass_->slack() : std::nullopt;
  if (distance == 0 || distance < least_gain(lattice_)) slack = lattice_.slack;
  if (slack) return {std::min(bound, add_up(above, *slack)), true, true};
  const bool is_strict = lattice_.step > 0 && options_.gap == 0;
  return {bound, !is_strict && distance <= (options_.gap + kRealTolerance) * std::abs(above),
          false};
}

std::pair<Solution, bool> Search::outcome() const {
  const FloatMode mode(FloatMode::kKeep);
  Solution solution;
  static_cast<SearchProgress&>(solution) = progress();
  solution.status =
      is_finished() ? SearchStatus::kInfeasible : stop_.value_or(SearchStatus::kInterrupted);
  bool is_closed = false;
  if (incumbent_->value() > -kInfinity) {
    solution.x = exact_pass_ ? exact_pass_->x() : best_of_all();
    if (exact_pass_) solution.nodes += exact_pass_->nodes();
    solution.value = problem_.evaluate(*solution.x) + 0.0;
    const Verdict verdict = judge(*solution.x, lifted_.sign * solution.bound);
    solution.bound = lifted_.sign * std::max(verdict.bound, lifted_.sign * solution.value) + 0.0;
    is_closed = verdict.is_closed;
    solution.status = is_finished() && verdict.is_optimal
                          ? SearchStatus::kOptimal
                          : stop_.value_or(SearchStatus::kInterrupted);
  }
  solution.history = history_;
  solution.history.push_back(solution);
  return {solution, is_closed};
}

Solution solve(const Problem& problem, const SearchOptions& options) {
  Search search(problem, options);
  search.run();
  return search.solution();
}

}  // namespace spherebound
