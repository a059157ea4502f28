#include "search/search.hpp"

#include "model/evaluation.hpp"
#include "search/components.hpp"
#include "search/in_place.hpp"
#include "task/log_queue.hpp"

namespace spherebound {
namespace {

// Bytes of a worker's workspace for each entry of an N-by-N matrix.
constexpr double kBytesPerEntry = 100;
// The same for each entry and each row of a sparse one.
constexpr double kBytesPerSparseEntry = 300;
// The work on one node may always take this much, however small the memory limit.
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
// Its nodes are dense and can be far slower, so it also gets only as long as the search has taken,
// and at least these seconds.
constexpr double kLeastExactSeconds = 3;
// Preparations get these seconds even past the time limit, so that small problems always have them.
constexpr double kPreparationGrace = 0.05;
// Annealing runs beside the tree above this order, unless the matrix is dense and the tree is too.
constexpr int kLeastAnnealedOrder = 300;
// The bound of the whole is first worked on after so many seconds, and again each time that they
// have grown by the factor. It gets half as long as the search has had.
constexpr double kFirstWholeSeconds = 1;
constexpr double kWholeGrowth = 4;
// Where it is the only bound, it gets so many iterations, since under constraints it may crawl.
constexpr std::int64_t kInPlaceIterations = 1000;

// The checker of a proof rounds otherwise, so bounds stay this share of sum |Q_ij| below a step.
constexpr double kProofClearance = 1e-9;

struct Stopped {};

int largest_dense_order(const SearchOptions& options) {
  return static_cast<int>(
      std::min(std::sqrt(std::max(options.memory_limit, kLeastMemory) / kBytesPerEntry), 1e9));
}

double sparse_workspace(const Symmetric& q) {
  return kBytesPerSparseEntry * static_cast<double>(q.stored().size() + q.order);
}

// Whether a node of either kind fits the memory limit.
bool has_room(const Symmetric& q, const SearchOptions& options) {
  return q.order <= largest_dense_order(options) ||
         sparse_workspace(q) <= std::max(options.memory_limit, kLeastMemory);
}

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
  if (!(options.absolute_gap >= 0 && options.absolute_gap < kInfinity)) {
    throw std::invalid_argument("absolute_gap must be finite and at least 0");
  }
  if (!(options.time_limit >= 0 && options.memory_limit > 0 && options.threads >= 1)) {
    throw std::invalid_argument("time_limit, memory_limit or threads is out of range");
  }
}

}  // namespace

Search::Search(const Problem& problem, SearchOptions options, std::optional<Snapshot> snapshot,
               std::function<bool()> is_interrupted, double spent)
    : options_(std::move(options)),
      clock_(options_.time_limit, spent),
      problem_(problem),
      lifted_(problem.lifted()),
      is_interrupted_(std::move(is_interrupted)) {
  const FloatMode mode(FloatMode::kKeep);
  check(options_);
  if (options_.start) check_start(problem.model(), *options_.start);
  prepare(false,
          [&](const Context& context) { lattice_ = find_lattice(context, problem.model()); });
  if (lattice_.step > 0) context_.note("search: values differ by multiples of %g", lattice_.step);
  const bool is_free = problem.order() > 0 && lifted_.constraints.empty();
  // A proof is one tree on the problem as it stands.
  if (options_.proof) proof_.emplace(lifted_);
  if (proof_ && snapshot) throw std::invalid_argument("a proof has to start at the root");
  const bool needs_presolve = snapshot && snapshot->presolve != 0;
  // A search that was stopped before its first node has nothing to lose by it.
  const bool is_fresh = !snapshot || (snapshot->part == 0 && snapshot->frontier.nodes == 0 &&
                                      snapshot->frontier.open.size() == 1 &&
                                      !snapshot->frontier.open[0].merge && !snapshot->x.empty());
  if (is_free && !proof_ &&
      (needs_presolve || (is_fresh && options_.shortcuts && has_room(lifted_.q, options_) &&
                          Presolve::suits(lifted_.q)))) {
    try_presolve(needs_presolve);
  }
  const int n = whole_->order;
  if (is_free && !proof_) {
    parts_ = find_components(*whole_, kPackedOrder);
  } else {
    parts_.emplace_back(n);
    std::iota(parts_[0].begin(), parts_[0].end(), 0);
  }
  const int largest =
      static_cast<int>(std::ranges::max(parts_, {}, &std::vector<int>::size).size());
  const bool is_large = largest > largest_dense_order(options_);
  // A loan's nodes have merges, and count from 0. The search that lends them anneals.
  const bool is_loan = snapshot && snapshot->frontier.nodes == 0 &&
                       std::ranges::any_of(snapshot->frontier.open,
                                           [](const Node& node) { return node.merge.has_value(); });
  anneals_ = is_free && options_.shortcuts && !is_loan && largest > kLeastAnnealedOrder &&
             (is_large || !whole_->is_dense);
  whole_bound_.is_final =
      is_loan || proof_ ||
      !(parts_.size() > 1 || presolve_ || is_large || (is_free && !whole_->is_dense));
  whole_bound_due_ = std::min(kFirstWholeSeconds, options_.time_limit / 2);
  x_ = reduced(options_.start ? to_spins(*options_.start, problem.order())
                              : Spins(problem.order(), 1));
  // Without constraints all spins may be flipped, so that the one that the parts share is 1.
  if (is_free && x_.back() < 0) {
    for (std::int8_t& spin : x_) spin = static_cast<std::int8_t>(-spin);
  }
  if (parts_.size() > 1) {
    others_value_ = quadratic_value(*whole_, x_);
    unsolved_bound_ = absolute_sum(*whole_, 1);
  }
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

// Runs a step that the search can do without. Unless it is needed, the time limit and an interrupt
// cut it short.
void Search::prepare(bool is_needed, const std::function<void(const Context&)>& step) {
  const double end = std::max(options_.time_limit, first_second_) + kPreparationGrace;
  double asked = clock_.seconds();
  const std::function<void()> poll = [&] {
    const double now = clock_.seconds();
    if (!stop_ && is_interrupted_ && now > asked + kCallbackSeconds) {
      asked = now;
      if (is_interrupted_()) stop_ = SearchStatus::kInterrupted;
    }
    if (!is_needed && (stop_ || now > end)) throw Stopped{};
  };
  try {
    step({.poll = &poll});
  } catch (const Stopped&) {
    context_.note("search: a preparation is cut short");
  }
}

// Unless a snapshot needs it, it is also given up if it finds nothing.
void Search::try_presolve(bool is_needed) {
  prepare(is_needed, [&](Context context) {
    Deadline rest(std::max(clock_.left(), 0.0));
    if (!is_needed) context.deadline = &rest;
    presolve_.emplace(context, lifted_.q);
    // Checkpoints and executors must be able to repeat it, so no step may have been left out.
    if (!is_needed && (rest.has_refused() || rest.is_overdue())) presolve_.reset();
  });
  if (!presolve_) return;
  const Symmetric& rest = presolve_->rest();
  if (!is_needed && rest.order == lifted_.q.order &&
      find_components(rest, kPackedOrder).size() == 1)
    return presolve_.reset();
  context_.note("search: presolve leaves %d of %d variables", rest.order, lifted_.q.order);
  whole_ = &rest;
  fingerprint_ = presolve_->fingerprint();
  // The best value for each point of the rest is a value of the problem.
  presolved_lattice_ = lattice_of(lifted_.q, lattice_);
  presolved_lattice_.slack += 2 * presolve_->error();
  presolved_lattice_.exact = presolved_lattice_.exact && presolve_->error() == 0;
  if (!(presolved_lattice_.slack < presolved_lattice_.step / 8)) presolved_lattice_ = {};
}

Lattice Search::lattice_of(const Symmetric& q, const Lattice& whole) {
  Lattice found;
  prepare(false, [&](const Context& context) { found = find_lattice(context, q, lifted_, whole); });
  return found;
}

void Search::restore(Snapshot start) {
  const bool spins = std::ranges::all_of(start.x, [](int spin) { return std::abs(spin) == 1; });
  const bool whole = std::ssize(start.x) == problem_.order() ||
                     (start.x.empty() && start.part == 0 && start.presolve == 0);
  // Terms in another order can round otherwise, and so presolve otherwise.
  const bool is_foreign = presolve_ && start.presolve != fingerprint_;
  if (start.exponent != lifted_.exponent || start.part < 0 ||
      (!is_foreign && (start.presolve != fingerprint_ || start.part >= std::ssize(parts_))) ||
      !std::isfinite(start.solved_bound) || !std::isfinite(start.rounding) || !spins || !whole ||
      // Nodes were closed against this point.
      (!start.x.empty() && !problem_.is_feasible(to_point(problem_.model(), start.x)))) {
    throw std::invalid_argument("its state does not fit the problem");
  }
  start.x = reduced(start.x);
  if (is_foreign) {
    context_.note("search: the saved nodes are of another presolve, so only the point is kept");
    check_frontier({{}, -kInfinity, start.frontier.nodes}, 0, 0);
    enter_part();
    plant_tree({}, start.frontier.nodes);
    return offer(start.x);
  }
  for (enter_part(); part_ < start.part; enter_part()) {
    Spins x;
    for (const int i : parts_[part_]) x.push_back(x_[i] = start.x[i] == start.x.back() ? 1 : -1);
    others_value_ += quadratic_value(*q_, x);
  }
  rounding_ = std::max(rounding_, start.rounding);
  solved_bound_ = start.solved_bound;
  check_frontier(start.frontier, q_->order, lifted_.constraints.size());
  plant_tree(std::move(start.frontier), 0);
  offer(start.x);
}

void Search::enter_part() {
  ++part_;
  q_ = parts_.size() == 1 ? whole_ : &part_q_;
  if (parts_.size() == 1) return;
  restrict_to(*whole_, parts_[part_], part_q_);
  const bool last = part_ + 1 == std::ssize(parts_);
  unsolved_bound_ = last ? 0 : add_up(unsolved_bound_, -absolute_sum(*q_, -1));
  others_value_ -= quadratic_value(*q_, part_of(x_));
}

// What is left of it in the scale of the lifted matrix, once rounding and the solved parts have had
// their share. On exact whole numbers, `judge` takes the rounding out again.
double Search::scaled_absolute_gap(const Lattice& lattice) const {
  const double scaled = std::min(std::ldexp(options_.absolute_gap, -lifted_.exponent), 1e200);
  if (lattice.exact && lattice_.exact) return scaled;
  const double rounding = 4 * (rounding_ + kEpsilon * std::abs(lifted_.offset));
  const double spent = std::ldexp(rounding, -lifted_.exponent) + 2 * lattice.slack +
                       std::max(solved_bound_ - others_value_, 0.0) +
                       (presolve_ ? 4 * (presolve_->error() + presolve_->offset_error()) : 0);
  return std::max((1 - kRealTolerance) * scaled - spent, 0.0);
}

// Without a frontier, the tree starts at its root and counts on from `nodes`.
void Search::plant_tree(std::optional<Frontier> frontier, std::int64_t nodes) {
  const double others = others_value_ + (presolve_ ? presolve_->offset() : 0);
  const double offset = std::clamp(std::ldexp(lifted_.offset, -lifted_.exponent), -1e200, 1e200);
  // The entries of a presolved part need not be on the model's lattice.
  Lattice own = lattice_of(*q_, presolve_ ? Lattice{kInfinity} : lattice_);
  if (proof_) own.clearance = std::min(kProofClearance * absolute_sum(*q_, 1), own.step / 8);
  const Lattice lattice = own.step >= presolved_lattice_.step ? own : presolved_lattice_;
  // The other parts' values are unknown, so a gap is spent on the last and largest.
  const AllowedGap gap =
      part_ + 1 == std::ssize(parts_)
          ? AllowedGap{options_.gap, scaled_absolute_gap(lattice), offset + others}
          : AllowedGap{.offset = offset + others};
  incumbent_.emplace(problem_, *q_, lattice, gap);
  incumbent_->offer(part_of(x_));
  const Units units{std::ldexp(lifted_.sign, lifted_.exponent),
                    lifted_.sign * (std::ldexp(others, lifted_.exponent) + lifted_.offset)};
  const bool stays_sparse = lifted_.constraints.empty() && is_large_and_sparse(*q_);
  root_.emplace(
      Root{{*q_, proof_ ? proof_->constraints() : lifted_.constraints, problem_.model(), !proof_},
           *incumbent_,
           options_.shortcuts,
           units,
           problem_.order() > problem_.model().n,
           std::min(largest_dense_order(options_), stays_sparse ? kLargestDenseOrder : q_->order),
           &clock_,
           proof_ ? &*proof_ : nullptr});
  context_.note("search: part %d of %zu has N = %d", part_ + 1, parts_.size(), q_->order);
  if (!frontier) frontier = root_frontier(*q_, nodes);
  tree_.emplace(*root_, options_.memory_limit / 4, std::move(*frontier));
}

Spins Search::part_of(const Spins& x) const {
  Spins own;
  for (const int i : parts_[part_]) own.push_back(x[i]);
  return own;
}

// x is a point of the whole, or empty. The present part and those that wait each keep the better.
void Search::offer(const Spins& x) {
  if (x.empty()) return;
  incumbent_->offer(part_of(x));
  if (part_ + 1 == std::ssize(parts_)) return;
  const std::lock_guard lock(points_mutex_);
  Spins trial = x_;
  for (std::size_t part = part_ + 1; part < parts_.size(); ++part) {
    for (const int i : parts_[part]) trial[i] = x[i] == x.back() ? 1 : -1;
  }
  const double gain = quadratic_value(*whole_, trial) - quadratic_value(*whole_, x_);
  if (!(gain > 0)) return;
  x_ = std::move(trial);
  others_value_ += gain;
}

// Rounding may have let a point pass for better than the start.
std::vector<double> Search::best_of_all() const {
  const std::vector<double> x = to_point(problem_.model(), expanded(best_point()));
  return options_.start && !is_better(problem_.model(), x, *options_.start) ? *options_.start : x;
}

Spins Search::best_point() const {
  const Spins own = incumbent_->point();
  const std::lock_guard lock(points_mutex_);
  Spins x = own.empty() ? own : x_;
  place(own, parts_[part_], x);
  return x;
}

double Search::bound_on_parts() const {
  return add_up(add_up(solved_bound_, tree_->summary().bound), unsolved_bound_);
}

double Search::bound_on_lifted() const {
  double bound = bound_on_parts();
  if (presolve_)
    bound =
        add_up(add_up(bound, presolve_->error() + presolve_->offset_error()), presolve_->offset());
  return std::min(bound, whole_bound_.value);
}

SearchProgress Search::progress() const {
  const Tree::Summary summary = tree_->summary();
  const double bound = bound_on_lifted();
  const std::lock_guard lock(points_mutex_);
  const double value = incumbent_->value() + others_value_ + (presolve_ ? presolve_->offset() : 0);
  return {lifted_.sign * (std::ldexp(value, lifted_.exponent) + lifted_.offset),
          lifted_.sign *
              add_up(add_up(scale_up(bound, lifted_.exponent), 2 * rounding_), lifted_.offset),
          summary.nodes, is_settled_ ? 0 : summary.open_nodes, clock_.seconds()};
}

// Sets stop_ if it is time to.
void Search::poll() {
  const FloatMode mode(FloatMode::kKeep);
  flush_proof();
  const double now = clock_.seconds();
  if (history_.empty() || now > kHistoryGrowth * history_.back().seconds)
    history_.push_back(progress());
  if (point_search_) {
    const SearchProgress state = progress();
    point_search_->observe(lifted_.sign * state.value, lifted_.sign * state.bound,
                           (state.nodes - state.open_nodes) / 2);
  }
  if (now >= options_.time_limit) stop_ = SearchStatus::kTimeLimit;
  if (!stop_ && now >= exact_end_) stop_ = SearchStatus::kStalled;
  if (stop_ || !options_.callback || now < called_ + kCallbackSeconds) return;
  called_ = now;
  if (options_.callback(progress())) stop_ = SearchStatus::kInterrupted;
}

void Search::flush_proof() {
  if (!proof_) return;
  if (const std::string bytes = proof_->take(); !bytes.empty()) options_.proof(bytes);
}

// It claims the bound of the tree, without what an exact pass has added.
void Search::end_proof() {
  if (!proof_) return;
  const FloatMode mode(FloatMode::kKeep);
  double bound = lifted_.sign * progress().bound;
  if (incumbent_->value() > -kInfinity) bound = judge(best_of_all(), bound, {}).bound;
  proof_->end(lifted_.sign * bound + 0.0);
  flush_proof();
}

bool Search::going() {
  if (is_settled_) return false;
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

// It ends when the gap is closed, and without a time limit also once the point stops improving.
void Search::search_in_place() {
  context_.note("search: no node fits the memory limit, so only points and the plain bound follow");
  const std::function<void()> poll_or_stop = [this] {
    poll();
    if (stop_) throw Stopped{};
  };
  try {
    InPlaceSearch points(*whole_, lifted_.constraints, options_.seed);
    offer(points.run({.poll = &poll_or_stop}));
    const auto is_open = [this] { return !(is_settled_ = is_within_gap()); };
    if (!whole_bound_.is_final && is_open())
      improve_whole_bound(clock_.left() / 2, kInPlaceIterations);
    while (is_open()) {
      if (options_.time_limit == kInfinity && points.has_stalled()) stop_ = SearchStatus::kStalled;
      poll_or_stop();
      offer(points.run({.poll = &poll_or_stop}));
    }
  } catch (const Stopped&) {
    // The search ends with the point and the bound that it has.
  }
}

std::int64_t Search::waiting_nodes() const {
  return has_room(*q_, options_) ? tree_->summary().waiting_nodes : 1;
}

void Search::run_part(double seconds) {
  if (!has_room(*q_, options_)) return search_in_place();
  const double end = clock_.seconds() + seconds;
  const std::int64_t first = tree_->summary().nodes;
  const auto may_start = [&](std::int64_t nodes) {
    return nodes < last_node_ && (nodes == first || clock_.seconds() < end);
  };
  work_on(*tree_, q_->order, may_start);
}

int Search::count_workers(int order) const {
  if (order <= kSerialOrder) return 1;
  const double workspace = order <= *root_->largest_dense || exact_pass_
                               ? kBytesPerEntry * order * order
                               : sparse_workspace(*q_);
  return static_cast<int>(
      std::clamp(0.75 * options_.memory_limit / workspace, 1.0, 1.0 * options_.threads));
}

void Search::work_on(Tree& tree, int order, const std::function<bool(std::int64_t)>& may_start) {
  const int workers = count_workers(order);
  const bool anneals = anneals_ && order > kSerialOrder && !exact_pass_;
  if (anneals && !point_search_) {
    point_search_.emplace(
        *whole_, clock_, options_.threads, options_.seed,
        PointSearch::Points{[this] { return best_point(); }, [this](const Spins& x) { offer(x); }});
  }
  LogQueue queue(options_.log);
  try {
    queue.run_team(
        workers,
        [this] {
          poll();
          if (stop_) throw Stopped{};
          improve_whole_bound_if_due();
        },
        [&](int worker, const std::function<void()>& worker_poll) {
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

void Search::run() {
  while (going()) run_part(kInfinity);
  if (stop_ == SearchStatus::kNodeLimit && !whole_bound_.is_final) {
    try {
      improve_whole_bound(clock_.left());
    } catch (const Stopped&) {
      // The search ends with the bound that it has.
    }
  }
  if (is_finished() && !exact_pass_ && incumbent_->value() > -kInfinity && !is_within_gap())
    run_exact_pass();
}

void Search::improve_whole_bound(double seconds, std::int64_t iterations) {
  SearchOptions own = options_;
  own.memory_limit = std::max(own.memory_limit, kLeastMemory);
  const WholeBound found =
      bound_whole(problem_, own, bound_on_lifted(), seconds, iterations, [this] {
        poll();
        if (stop_ && stop_ != SearchStatus::kNodeLimit) throw Stopped{};
      });
  whole_bound_ = {std::min(whole_bound_.value, found.value), found.is_final};
}

// Under a time limit it is also due at half time, and then has a third of all.
void Search::improve_whole_bound_if_due() {
  const double now = clock_.seconds();
  if (whole_bound_.is_final || now < whole_bound_due_ || exact_pass_) return;
  const double half = options_.time_limit / 2;
  whole_bound_due_ = now >= half ? kInfinity : std::min(kWholeGrowth * now, half);
  improve_whole_bound(now >= half ? options_.time_limit / 3 : now / 2);
}

bool Search::is_finished() const {
  return is_settled_ || (tree_->summary().open_nodes == 0 && part_ + 1 == std::ssize(parts_));
}

bool Search::is_within_gap() const {
  const FloatMode mode(FloatMode::kKeep);
  return incumbent_->value() > -kInfinity &&
         judge(best_of_all(), lifted_.sign * progress().bound, {}).is_optimal;
}

void Search::run_exact_pass() {
  const FloatMode mode(FloatMode::kKeep);
  const std::int64_t patience = kExactNodes + kExactNodesPerVariable * problem_.order() +
                                kExactGrowth * std::min(tree_->summary().nodes, kNoNodeLimit / 8);
  const std::int64_t allowed = std::min(patience, nodes_left());
  context_.note(
      "search: rounding leaves the gap open, so up to %lld nodes follow in exact arithmetic",
      static_cast<long long>(allowed));
  exact_end_ = clock_.seconds() + std::max(clock_.seconds(), kLeastExactSeconds);
  exact_pass_.emplace(problem_.model(), best_of_all(), options_.shortcuts,
                      options_.memory_limit / 4);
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
  return {lifted_.exponent,       rounding_,           part_,       solved_bound_,
          expanded(best_point()), std::move(frontier), fingerprint_};
}

Snapshot Search::lend(int ticket, std::int64_t count) {
  const FloatMode mode(FloatMode::kKeep);
  return snapshot_of(tree_->lend(ticket, count));
}

void Search::settle(int ticket, Snapshot rest) {
  const FloatMode mode(FloatMode::kKeep);
  check_frontier(rest.frontier, q_->order, lifted_.constraints.size());
  if (rest.presolve != fingerprint_)
    throw std::invalid_argument("a worker has presolved the problem otherwise");
  if (std::ssize(rest.x) == problem_.order()) offer(reduced(rest.x));
  tree_->settle(ticket, std::move(rest.frontier));
}

// How much better than the best point another can be, in the model's units. Unlike the bound, this
// is free of the rounding of the offsets, which can hide a step of the lattice.
double Search::lead_by_presolve() const {
  const double value = quadratic_value(*whole_, best_point());
  const double error = 2 * presolve_->error() + kEpsilon * absolute_sum(*whole_, 1);
  const double lead = scale_up(add_up(add_up(bound_on_parts(), -value), error), lifted_.exponent);
  return add_up(lead, lifts_exactly(problem_.model()) ? 0 : 2 * rounding_);
}

// The bound is that of the trees, negated if the problem is a minimisation. The slack is that of an
// exact pass that has ended.
Search::Verdict Search::judge(std::span<const double> x, double bound,
                              std::optional<double> slack) const {
  const ExactSum gain = exact_gain(problem_.model(), x);
  const double above = gain.rounded(1);
  const double lead = presolve_ ? lead_by_presolve() : kInfinity;
  bound = std::max(std::min(bound, add_up(above, lead)), above);
  const double distance = std::min(add_up(bound, -gain.rounded(-1)), lead);
  if (distance == 0 || distance < least_gain(lattice_)) slack = lattice_.slack;
  if (slack) return {std::min(bound, add_up(above, *slack)), true, true};
  if (options_.absolute_gap > 0) {
    const double step = lattice_.step;
    const double most = lattice_.exact ? step * std::floor(distance / step) : distance;
    if (most <= options_.absolute_gap) return {std::min(bound, add_up(above, most)), true, false};
  }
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
    const Verdict verdict = judge(*solution.x, lifted_.sign * solution.bound,
                                  exact_pass_ ? exact_pass_->slack() : std::nullopt);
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
  if (options.proof) options.proof(ProofLog::kFirstLine);
  search.run();
  search.end_proof();
  return search.solution();
}

}  // namespace spherebound
