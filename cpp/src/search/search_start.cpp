// How a search begins: its checks, its presolve, its first points, and a snapshot to go on from.
#include "model/evaluation.hpp"
#include "search/reduce/components.hpp"
#include "search/search.hpp"

namespace spherebound {
namespace {

void check_start(const Model& model, std::span<const double> start) {
  const double low = model.domain == Domain::kSpin ? -1 : 0;
  if (!std::ranges::all_of(start, [&](double value) { return value == low || value == 1; })) {
    throw std::invalid_argument("the start has a value outside the domain");
  }
  if (const auto k = first_missed(model, start)) {
    throw std::invalid_argument("the start misses constraint " + std::to_string(*k));
  }
}

void check(const SearchOptions& options, bool completes_pool) {
  if (!(options.gap >= 0 && options.gap < kInfinity)) {
    throw std::invalid_argument("gap must be finite and at least 0");
  }
  if (!(options.absolute_gap >= 0 && options.absolute_gap < kInfinity)) {
    throw std::invalid_argument("absolute_gap must be finite and at least 0");
  }
  if (options.solutions == 0 || !(options.within >= 0))
    throw std::invalid_argument("solutions must not be 0, and within must be at least 0");
  if (options.solutions != 1 && completes_pool &&
      (options.gap > 0 || options.absolute_gap > 0 || options.proof))
    throw std::invalid_argument("several solutions cannot be combined with a gap or a proof");
  if (!(options.time_limit >= 0 && options.memory_limit > 0 && options.threads >= 1)) {
    throw std::invalid_argument("time_limit, memory_limit or threads is out of range");
  }
}

}  // namespace

Search::Search(const Problem& problem, SearchOptions options, std::optional<Snapshot> snapshot,
               std::function<bool()> is_interrupted, double spent, const Plan::Overrides& overrides,
               const Problem* bisection)
    : options_(std::move(options)),
      clock_(options_.time_limit, spent),
      problem_(problem),
      lifted_(problem.lifted()),
      plan_({lifted_.q, !lifted_.constraints.empty(), options_.memory_limit,
             options_.proof != nullptr, options_.shortcuts},
            overrides),
      is_interrupted_(std::move(is_interrupted)),
      survey_(bisection != nullptr ? *bisection : problem, options_, [this] { poll_or_stop(); }) {
  const FloatMode mode(FloatMode::kKeep);
  const Tally tally(&statistics_, "search", "start");
  check(options_, plan_.completes_pool);
  if (options_.start) check_start(problem.model(), *options_.start);
  if (options_.log) context_.note("plan: %s", plan_.describe(lifted_.q).c_str());
  prepare(false,
          [&](const Context& context) { lattice_ = find_lattice(context, problem.model()); });
  if (lattice_.step > 0) context_.note("search: values differ by multiples of %g", lattice_.step);
  if (options_.solutions != 1)
    pool_.emplace(problem, lattice_, options_.solutions, options_.within, plan_.memory_limit / 4);
  if (options_.proof) proof_.emplace(lifted_);
  if (proof_ && snapshot) throw std::invalid_argument("a proof has to start at the root");
  const bool splits = problem.order() > 0 && !plan_.has_rows;
  const bool needs_presolve = splits && snapshot && snapshot->presolve != 0;
  // A search that was stopped before its first node has nothing to lose by it.
  const bool is_fresh = !snapshot || (snapshot->part == 0 && snapshot->frontier.nodes == 0 &&
                                      snapshot->frontier.open.size() == 1 &&
                                      !snapshot->frontier.open[0].merge && !snapshot->x.empty());
  const bool presolves =
      needs_presolve || (is_fresh && plan_.presolves && Presolve::suits(lifted_.q));
  parts_.emplace(
      lifted_.q, presolves ? try_presolve(needs_presolve ? snapshot->presolve : 0) : std::nullopt,
      splits,
      options_.start ? to_spins(*options_.start, problem.order()) : Spins(problem.order(), 1));
  if (parts_->presolve()) fingerprint_ = parts_->presolve()->fingerprint();
  if (parts_->presolve() && proof_) proof_->add(*parts_->presolve());
  contexts_.emplace(problem, options_, plan_, *parts_, lattice_,
                    [this](const auto& step) { prepare(false, step); });
  is_surveyed_.assign(parts_->size(), false);
  // A loan's nodes have merges, and count from 0. The search that lends them does all else.
  is_loan_ = snapshot && snapshot->frontier.nodes == 0 &&
             std::ranges::any_of(snapshot->frontier.open,
                                 [](const Node& node) { return node.merge.has_value(); });
  if (snapshot) {
    restore(std::move(*snapshot));
  } else {
    plant_tree({}, 0);
  }
  if (!is_loan_ && plan_.searches) find_first_points();
  constexpr std::int64_t kNoNodeLimit = std::int64_t{1} << 61;
  last_node_ =
      tree_->summary().nodes +
      (options_.node_limit < 0 ? kNoNodeLimit : std::min(options_.node_limit, kNoNodeLimit));
}

// Runs a step that the search can do without. Unless it is needed, the time limit and an interrupt
// cut it short.
void Search::prepare(bool is_needed, const std::function<void(const Context&)>& step) {
  // They get these seconds even past the time limit, so that small problems always have them.
  constexpr double kPreparationGrace = 0.05;
  const double end = std::max(options_.time_limit, first_second_) + kPreparationGrace;
  double asked = clock_.seconds();
  const std::function<void()> poll = [&] {
    const double now = clock_.seconds();
    if (!stop_ && is_interrupted_ && now > asked + kPreparationGrace) {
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

// Unless a snapshot needs one of this fingerprint, it is also given up if it finds nothing.
std::optional<Presolve> Search::try_presolve(std::uint64_t fingerprint) {
  const bool is_needed = fingerprint != 0;
  const Tally tally("reduce", "presolve");
  std::optional<Presolve> presolve;
  prepare(is_needed, [&](Context context) {
    Deadline rest(std::max(clock_.left(), 0.0));
    if (!is_needed) context.deadline = &rest;
    presolve.emplace(context, lifted_.q, plan_.roofs || is_needed);
    if (is_needed && presolve->has_roof() && presolve->fingerprint() != fingerprint)
      presolve.emplace(context, lifted_.q, false);
    // Checkpoints and executors must be able to repeat it, so no step may have been left out.
    if (!is_needed && (rest.has_refused() || rest.is_overdue())) presolve.reset();
  });
  if (!presolve) return {};
  const Symmetric& rest = presolve->rest();
  if (!is_needed && rest.order == lifted_.q.order && find_components(rest).size() == 1) return {};
  context_.note("search: presolve leaves %d of %d variables", rest.order, lifted_.q.order);
  if (!is_needed) Tally::gain(lifted_.q.order - rest.order);
  return presolve;
}

// The points that cost nothing: every variable 1, which is there already, every variable 0, and
// the two in turn.
void Search::find_first_points() {
  const int n = lifted_.q.order;
  for (int period = 1; period <= 2 && plan_.has_rows && n > 0; ++period) {
    Spins x(n, 1);
    for (int i = n - 2; i >= 0; i -= period) x[i] = -1;
    offer(x);
  }
}

void Search::restore(Snapshot start) {
  const bool spins = std::ranges::all_of(start.x, [](int spin) { return std::abs(spin) == 1; });
  const bool whole = std::ssize(start.x) == problem_.order() ||
                     (start.x.empty() && start.part == 0 && start.presolve == 0);
  // Terms in another order can round otherwise, and so presolve otherwise.
  const bool is_foreign = parts_->presolve() && start.presolve != fingerprint_;
  if (start.exponent != lifted_.exponent || start.part < 0 ||
      (!is_foreign && (start.presolve != fingerprint_ || start.part >= parts_->size())) ||
      !std::isfinite(start.solved_bound) || !std::isfinite(start.rounding) ||
      std::isnan(start.bound) || !spins || !whole ||
      // Nodes were closed against this point.
      (!start.x.empty() && !problem_.is_feasible(to_point(problem_.model(), start.x)))) {
    throw std::invalid_argument("its state does not fit the problem");
  }
  start.x = parts_->reduced(start.x);
  rounding_ = std::max(rounding_, start.rounding);
  survey_.lower(start.bound);
  if (!start.x.empty()) parts_->offer(start.x);
  if (is_foreign) {
    context_.note("search: the saved nodes are of another presolve, so only the point is kept");
    check_frontier({{}, -kInfinity, start.frontier.nodes}, 0, 0);
    plant_tree({}, start.frontier.nodes);
  } else {
    for (int k = 0; k < start.part; ++k)
      parts_->advance(parts_->part_of(k, start.x), start.solved_bound);
    check_frontier(start.frontier, parts_->order(start.part), lifted_.constraints.size());
    plant_tree(std::move(start.frontier), 0);
  }
  offer(start.x);
}

// Without a frontier, the tree starts at its root and counts on from `nodes`.
void Search::plant_tree(std::optional<Frontier> frontier, std::int64_t nodes) {
  const int k = parts_->present();
  contexts_->open(k, rounding_, std::min(parts_->bound_on_q(kInfinity), survey_.bound()), clock_,
                  proof_ ? &*proof_ : nullptr, part_);
  watch_points();
  const Symmetric& q = part_.tree->q;
  context_.note("search: part %d of %d has N = %d", k + 1, parts_->size(), q.order);
  if (!frontier) {
    if (proof_ && (parts_->presolve() || parts_->size() > 1))
      proof_->begin_part(parts_->variables(k));
    frontier = root_frontier(q, nodes);
    for (Node& root : frontier->open) root.bound = std::min(root.bound, parts_->bound(k));
  }
  root_ = {clock_.seconds(), frontier->nodes};
  tree_.emplace(*part_.tree, options_.memory_limit / 4, std::move(*frontier));
}

}  // namespace spherebound
