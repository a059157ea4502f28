#include "search/node_work.hpp"

#include <utility>

#include "cuts/cheap_bounds.hpp"
#include "heuristics/move_starts.hpp"
#include "heuristics/recombination.hpp"

namespace spherebound {
namespace {

// Annealing takes the place of tabu search above this order, and below this density.
constexpr int kLargestTabuOrder = 300;
constexpr double kMostAnnealedDensity = 0.15;
// From a relaxation it starts this far along its schedule, which keeps what that has found. It
// takes so many sweeps for each unit of work, up to a limit, and recombines so many lanes.
constexpr double kWarmProgress = 0.4;
constexpr int kWarmSweeps = 40;
constexpr int kMostWarmSweeps = 160;
constexpr int kWarmParents = 4;

}  // namespace

bool NodeWork::build(const Contraction& from, std::span<const Merge> merges) {
  const auto lead = root_->shortcuts && root_->proof == nullptr
                        ? std::optional(root_->incumbent.doubt())
                        : std::nullopt;
  elimination_ = nullptr;
  if (!subproblem_.build(context_, *root_, from, merges, lead)) {
    context_.note("no point is left");
    finished(-kInfinity, {});
    return false;
  }
  context_ = budget_->context(subproblem_.q.order);
  context_.note("%d variables are left", subproblem_.q.order);
  return true;
}

bool NodeWork::begin(const Root& root, const Node& node, const Options& options,
                     const std::function<void(double)>& report, bool is_sparse) {
  root_ = &root;
  parent_ = node.parent.get();
  options_ = &options;
  report_ = &report;
  bound_ = node.bound;
  number_ = node.number;
  excluded_ = -kInfinity;
  subproblem_.is_sparse = is_sparse;
  context_ = budget_.emplace(options).context(root.q.order);
  if (node.merge) return build(parent_->contraction, {&*node.merge, 1});
  if (!build(parent_->contraction, {})) return false;
  if (!root.shortcuts || root.proof != nullptr || subproblem_.constraints.terms.empty())
    return true;
  const std::vector<Merge> forced = subproblem_.probe(context_, root);
  if (forced.empty()) return true;
  context_.note("probing finds %zu merges", forced.size());
  return build(subproblem_.contraction, forced);
}

bool NodeWork::narrow(std::span<const Merge> merges, double excluded) {
  excluded_ = std::max(excluded_, excluded);
  return build(subproblem_.contraction, merges);
}

bool NodeWork::make_dense() {
  subproblem_.is_sparse = false;
  return build(subproblem_.contraction, {});
}

void NodeWork::prepare_task(const Elimination* elimination) {
  elimination_ = elimination;
  // The engines want entries near 1, and merges may have taken the large ones out.
  scaled_.assign(elimination != nullptr ? elimination->rest() : subproblem_.q);
  context_.check_interrupt();
  const double largest = rows::add_up(scaled_.stored()).largest;
  const int exponent = largest > 0 ? std::max(std::ilogb(largest) + 1, -200) : 0;
  as_vector(scaled_.stored()) *= std::ldexp(1, -exponent);
  scaling_ = {exponent, subproblem_.offset, subproblem_.error};
  if (elimination != nullptr) {
    double rounding = 0;
    accumulate(scaling_.offset, elimination->offset(), rounding);
    scaling_.error += elimination->error() + elimination->offset_error() + 2 * rounding;
  }
  budget_->set_units(
      {std::ldexp(root_->units.scale, exponent), root_->units.value(scaling_.offset)});
  const Objective& objective = objective_.emplace(scaled_, 0);
  random_ = Random(options_->seed);
  bracket_.clear();
  task_.emplace(Task{context_,
                     objective,
                     subproblem_.constraints,
                     {.tol = kRootTol, .norm = objective.norm * std::sqrt(objective.order)},
                     *budget_,
                     random_,
                     prover_,
                     bracket_});
  context_.check_interrupt();
  local_search_.prepare(subproblem_.q, subproblem_.constraints);
  bracket_.upper.offer_trivial(objective);
}

double NodeWork::enough() const {
  const double threshold = root_->incumbent.threshold();
  const double overhead = scaling_.error + 4 * kEpsilon * std::abs(scaling_.offset);
  return std::ldexp(threshold - scaling_.offset - overhead - 4 * kEpsilon * std::abs(threshold),
                    -scaling_.exponent);
}

bool NodeWork::finished() {
  const UpperBound& upper = bracket_.upper;
  return finished(upper.is_certified() ? scaling_.unscaled(upper.value()) : kInfinity, {&upper});
}

bool NodeWork::finished(double bound, const Evidence& evidence) {
  bound = std::max(bound, excluded_);
  if (bound < bound_) {
    if (root_->proof != nullptr)
      record_ = root_->proof->describe(number_, subproblem_, scaling_.exponent, evidence);
    (*report_)(bound_ = bound);
  }
  return bound_ <= root_->incumbent.threshold();
}

// The checker prunes at the level, and so cannot confirm a bound below it.
bool NodeWork::enumerated(double bound, Evidence evidence) {
  const Incumbent& incumbent = root_->incumbent;
  if (root_->proof != nullptr) {
    bound = evidence.level =
        incumbent.value() > -kInfinity ? incumbent.skip_level() : incumbent.threshold();
  }
  return finished(bound, evidence);
}

void NodeWork::bound_termwise() {
  if (!root_->has_one) return;
  const double bound = scaling_.unscaled(termwise_bound(context_, *objective_));
  if (root_->proof == nullptr) {
    finished(bound, {});
  } else if (bound < bound_) {
    // The engines start from the bracket, so this proof stays out of it.
    UpperBound kept = std::exchange(bracket_.upper, {});
    Lagrangian lagrangian;
    prove_termwise(*task_, lagrangian);
    finished();
    bracket_.upper = std::move(kept);
  }
}

void NodeWork::end() {
  if (!record_.empty()) root_->proof->add(std::exchange(record_, {}));
}

void NodeWork::offer(const Spins& x, const char* source) {
  subproblem_.expand(elimination_ != nullptr ? elimination_->expand(x) : x, root_x_);
  if (!root_->incumbent.offer(root_x_)) return;
  context_.note("point: %.10g, from %s", root_->units.value(root_->incumbent.value()), source);
}

void NodeWork::improve(Spins& x, int flips) {
  local_search_.improve(context_, x, root_->shortcuts ? flips : 0, random_);
  offer(x, "tabu search");
  if (!root_->shortcuts || subproblem_.is_sparse) return;
  MoveStarts moves(context_, subproblem_.q, subproblem_.constraints, random_,
                   [&](const Spins& point, double) { offer(point, "moves"); });
  moves.from_point(x, 4 * local_search_.flip_work() * flips);
}

// Where the node excludes the point, the last of the merged variables decides.
Spins NodeWork::known_point() const {
  const Spins known = root_->incumbent.point();
  if (known.size() != subproblem_.contraction.size()) return {};
  Spins x(subproblem_.q.order);
  for (std::size_t k = 0; k < known.size(); ++k) {
    const int entry = subproblem_.contraction[k];
    x[variable_of(entry)] = static_cast<std::int8_t>(sign_of(entry) * known[k]);
  }
  return elimination_ != nullptr ? elimination_->restrict(x) : x;
}

// From a factor or from a point.
template <class Origin>
void NodeWork::anneal(const Origin& origin, int sweeps) {
  const SpinGraph graph(scaled_);
  Annealer annealer(graph);
  annealer.start(origin, random_);
  annealer.cool(context_, kWarmProgress, sweeps, random_);
  std::vector<Spins> lanes = annealer.finish(kWarmParents, random_);
  if constexpr (std::is_same_v<Origin, Spins>) lanes.back() = origin;
  const auto report = [&](const Spins& x) { offer(x, "annealing from the relaxation"); };
  report(lanes[0]);
  recombine(context_, graph, known_point(), lanes, report);
}

void NodeWork::polish(const Spins& x) {
  offer(x, "rounding");
  if (root_->shortcuts) anneal(x, kWarmSweeps);
}

void NodeWork::find_points(const Matrix<double>& factor, double work) {
  // The shares of the work that go to the best point so far, and to single flips beside moves.
  constexpr double kKnownShare = 0.3;
  constexpr double kFlipShare = 0.1;
  const int n = subproblem_.q.order;
  const bool is_free = subproblem_.constraints.terms.empty();
  if (root_->constraints.empty() && root_->shortcuts &&
      (subproblem_.is_sparse ||
       (n > kLargestTabuOrder && !root_->q.is_dense &&
        static_cast<double>(root_->q.values.size()) < kMostAnnealedDensity * n * n))) {
    return anneal(factor, std::min(static_cast<int>(work * kWarmSweeps), kMostWarmSweeps));
  }
  if (subproblem_.is_sparse) {
    round_factor(factor, random_, x_);
    return elimination_ != nullptr ? offer(x_, "rounding") : improve(x_, n);
  }
  const auto offer_better = [&](const Spins& x, double value, const char* source) {
    if (value + subproblem_.offset > root_->incumbent.value()) offer(x, source);
  };
  MoveStarts moves(context_, subproblem_.q, subproblem_.constraints, random_,
                   [&](const Spins& x, double value) { offer_better(x, value, "moves"); });
  const auto search_once = [&](double total) {
    const bool found = moves.from_factor(factor, (1 - kKnownShare) * total);
    x_ = known_point();
    return (!x_.empty() && moves.from_point(x_, kKnownShare * total)) || found;
  };
  // The work goes in slices, and only while they pay, since most models yield to the first.
  const auto search_by_moves = [&] {
    if (moves.unit_of_work() == 0 || !root_->shortcuts) return false;
    bool found = false;
    for (int slice = 0; slice * slice < work; ++slice) {
      const double before = root_->incumbent.value();
      found |= search_once(std::min(work, std::sqrt(work)) * moves.unit_of_work());
      if (root_->incumbent.value() == before) break;
    }
    return found;
  };

  const int flips = root_->shortcuts ? 10 + (is_free ? n : 2 * n) : 0;
  double starts = work * std::pow(n, 3) / (local_search_.flip_work() * flips + 10.0 * n * n);
  starts = std::min(starts, 20 * work);
  if (search_by_moves()) starts = std::floor(kFlipShare * starts);
  for (int start = 0; start < starts; ++start) {
    round_factor(factor, random_, x_);
    offer_better(x_, local_search_.improve(context_, x_, flips, random_),
                 "rounding and tabu search");
    context_.check_interrupt();
  }
  if (is_free && starts > 0 && root_->shortcuts && moves.finds_penalty(x_)) search_by_moves();
}

Node NodeWork::child(std::shared_ptr<Parent> shared, Merge merge, double estimate) const {
  shared->contraction = subproblem_.contraction;
  return {std::move(shared), merge, bound_,
          std::ldexp(estimate, scaling_.exponent) + scaling_.offset, excluded_};
}

}  // namespace spherebound
