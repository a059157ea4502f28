#include "search/node_solver.hpp"

#include <bit>

#include "linalg/product.hpp"
#include "proof/scaling.hpp"

namespace spherebound {
namespace {

// Up to these orders, without and with constraints, looking at every point costs less than a bound.
constexpr int kEnumeratedOrder = 17;
constexpr int kEnumeratedConstrainedOrder = 12;
// The tolerance of the plain relaxation, from which the root's cuts start.
constexpr double kRootTol = 1e-3;
constexpr std::int64_t kRootIterations = 1000;
// Multiply-adds for local search, in units of N^3: at the root, and at a later look.
constexpr double kRootSearchWork = 20;
constexpr double kSearchWork = 1;
constexpr int kMostRounds = 150;
constexpr int kMostFailedProofs = 4;
constexpr int kStages = 6;
// A node branches when pruning it would take more rounds than this at the present pace. The root
// gets more, since every node inherits its cuts.
constexpr double kHorizon = 15;
constexpr double kRootHorizon = 40;
// How far a proof is expected above the estimate, in units of |Q| sqrt(N), until one has failed.
constexpr double kFirstOptimism = 5e-4;

}  // namespace

double Parent::bytes() const {
  return static_cast<double>(sizeof(Parent) + contraction.size() * sizeof(int) +
                             state.factor.flat().size_bytes() + state.z.size() * sizeof(double) +
                             state.cuts.capacity() * sizeof(WeightedCut));
}

void NodeSolver::offer(const Root& root, const Context& context, const Spins& x,
                       const char* source) {
  subproblem_.expand(x, root_x_);
  if (!root.incumbent.offer(root_x_)) return;
  context.note("point: %.10g, from %s", root.units.value(root.incumbent.value()), source);
}

// Visits the points in Gray's order. Returns a bound, at most the threshold, on those that it did
// not offer.
double NodeSolver::enumerate(const Root& root, const Context& context) {
  const Symmetric& q = subproblem_.q;
  const Constraints& constraints = subproblem_.constraints;
  const int n = q.order;
  const auto may_be_feasible = [&] {
    return std::ranges::all_of(constraints.rows, [&](const Constraints::Row& row) {
      double value = row.constant;
      for (const Term& term : constraints.terms_of(row))
        value += term.value * point_[term.i] * point_[term.j];
      const double allowed = row.error + 1e-12 * (row.norm + std::abs(row.constant));
      return value >= -allowed && (!row.equality || value <= allowed);
    });
  };
  // The running sums start anew every kBlock points, which limits their drift to this.
  constexpr unsigned kBlock = 64;
  const double margin = subproblem_.error +
                        kEpsilon * (kBlock * 8 * (kBlock + n) * as_vector(q.stored()).lpNorm<1>() +
                                    std::abs(subproblem_.offset));
  point_.assign(padded(n), 0);
  std::fill_n(point_.begin(), n, 1.0);
  field_.assign(padded(n), 0);
  double value = 0;
  double passed = -kInfinity;
  double threshold = root.incumbent.skip_level();
  for (unsigned count = 0; count < (1U << n) / 2; ++count) {
    if (count > 0) {
      const int i = std::countr_zero(count);
      value -= 4 * point_[i] * field_[i];
      point_[i] = -point_[i];
      simd::add_scaled(field_.data(), 2 * point_[i], q.dense[i], q.dense.stride());
    }
    if (count % kBlock == 0) {
      multiply(q, point_, field_);
      value = as_vector(point_).dot(as_vector(field_)) + subproblem_.offset;
      if (count % (256 * kBlock) == kBlock) context.check_interrupt();
    }
    if (value + margin <= threshold) {
      passed = std::max(passed, value + margin);
    } else if (may_be_feasible()) {
      x_.assign(point_.begin(), point_.begin() + n);
      offer(root, context, x_, "enumeration");
      threshold = root.incumbent.skip_level();
      context.check_interrupt();
    }
  }
  return passed;
}

void NodeSolver::find_points(const Root& root, Task& task, const Matrix<double>& factor,
                             double work) {
  const int n = subproblem_.q.order;
  const int flips = root.shortcuts ? 10 + (subproblem_.constraints.terms.empty() ? n : 2 * n) : 0;
  const double starts = work * std::pow(n, 3) / (local_search_.flip_work() * flips + 10.0 * n * n);
  for (int start = 0; start < std::min(starts, 20 * work); ++start) {
    round_factor(factor, task.random, x_);
    const double value = local_search_.improve(task.context, x_, flips, task.random);
    if (value + subproblem_.offset > root.incumbent.value())
      offer(root, task.context, x_, "rounding and tabu search");
    task.context.check_interrupt();
  }
}

// The pair that is least decided among the variables that matter most.
Merge NodeSolver::choose_branching(const Matrix<double>& factor) {
  const int n = factor.rows();
  const Symmetric& q = subproblem_.q;
  transposed_.assign_transposed(factor.view());
  products_.resize(n, n);
  multiply(Context{}, factor, transposed_, products_.view());
  // y_i, the force that holds row i in place.
  scores_.resize(n);
  for (int i = 0; i < n; ++i)
    scores_[i] = std::abs(simd::dot(q.dense[i], products_[i], q.dense.stride())) + 1e-9;
  Merge best{0, n - 1, 1};
  double most = -1;
  // Under constraints, fixing a variable outright lets them propagate.
  for (int j = subproblem_.constraints.terms.empty() ? 1 : n - 1; j < n; ++j) {
    for (int i = 0; i < j; ++i) {
      const double score = scores_[i] * scores_[j] * (1.001 - std::abs(products_[i][j]));
      if (score > most) {
        most = score;
        best = {i, j, products_[i][j] < 0 ? -1 : 1};
      }
    }
  }
  return best;
}

std::optional<Node> NodeSolver::solve(const Root& root, const Node& node, const Options& options,
                                      const std::function<void(double)>& report) {
  const Parent& parent = *node.parent;
  const std::span<const Merge> merges =
      node.merge ? std::span(&*node.merge, 1) : std::span<const Merge>();
  Budget budget(options);
  const auto lead = root.shortcuts ? std::optional(root.incumbent.doubt()) : std::nullopt;
  if (!subproblem_.build(budget.context(root.q.order), root, parent.contraction, merges, lead)) {
    budget.context(0).note("the constraints leave no point");
    report(-kInfinity);
    return {};
  }
  const int n = subproblem_.q.order;
  const Context context = budget.context(n);
  const int enumerated =
      subproblem_.constraints.terms.empty() ? kEnumeratedOrder : kEnumeratedConstrainedOrder;
  context.note("%d variables are left", n);
  if (n <= (root.shortcuts ? enumerated : 2)) {
    report(enumerate(root, context));
    return {};
  }

  // The engines want entries near 1, and merges may have taken the large ones out.
  scaled_.assign(subproblem_.q);
  const double largest = as_vector(scaled_.stored()).lpNorm<Eigen::Infinity>();
  const int exponent = largest > 0 ? std::max(std::ilogb(largest) + 1, -200) : 0;
  as_vector(scaled_.stored()) *= std::ldexp(1, -exponent);
  const Objective objective(scaled_, 0);
  const Scaling scaling{exponent, subproblem_.offset, subproblem_.error};
  const Units units{std::ldexp(root.units.scale, exponent), root.units.value(subproblem_.offset)};
  budget.set_units(units);
  const double overhead = subproblem_.error + 4 * kEpsilon * std::abs(subproblem_.offset);
  const auto enough = [&] {
    const double threshold = root.incumbent.threshold();
    return std::ldexp(
        threshold - subproblem_.offset - overhead - 4 * kEpsilon * std::abs(threshold), -exponent);
  };
  double bound = node.bound;
  const auto finished = [&] {
    const double proven = scaling.unscaled(bracket_.upper.value());
    if (proven < bound) report(bound = proven);
    return bound <= root.incumbent.threshold();
  };
  Random random(options.seed);
  bracket_.clear();
  Task task{context,
            objective,
            subproblem_.constraints,
            {.tol = kRootTol, .norm = objective.norm * std::sqrt(n)},
            budget,
            random,
            prover_,
            bracket_};
  local_search_.prepare(subproblem_.q, subproblem_.constraints);
  bracket_.upper.offer_trivial(objective);

  // A node from a checkpoint inherits nothing either.
  const bool is_root = parent.state.factor.rows() == 0;
  if (is_root) {
    x_.assign(n, -1);
    x_.back() = 1;
    local_search_.improve(context, x_, root.shortcuts ? n : 0, random);
    offer(root, context, x_, "tabu search");
    if (finished()) return {};
    Options limited = options;
    limited.max_iterations = kRootIterations;
    Budget plain(limited, units);
    Task first{context, objective, task.constraints, task.goal, plain, random, prover_, bracket_};
    engines_.run(first, Method::kLowRank, {});
    state_ = {{}, bracket_.upper.z(), {}, 0};
    state_.factor.assign(bracket_.factor);
    if (finished()) return {};
    find_points(root, task, state_.factor, kRootSearchWork);
  } else {
    subproblem_.inherit(parent.contraction, parent.state, state_);
  }
  if (finished()) return {};

  loop_.begin(task, state_);
  const double horizon = is_root ? kRootHorizon : kHorizon;
  // How far the estimate is likely to be below what a proof can reach.
  double optimism = kFirstOptimism * task.goal.norm;
  bool separate = is_root;
  for (int failures = 0; loop_.rounds() < kMostRounds && failures < kMostFailedProofs;) {
    loop_.round(separate);
    separate = true;
    const int rounds = loop_.rounds();
    if (rounds >= 2 && std::has_single_bit(1U * rounds)) {
      find_points(root, task, *loop_.iterate().factor, is_root ? 4 * kSearchWork : kSearchWork);
      // A large root takes long, and may be stopped.
      if (is_root && n > 200) loop_.prove(2, kRootTol * task.goal.norm / 4);
      if (finished()) return {};
    }
    const double target = enough();
    const double estimate = loop_.estimate();
    const double distance = estimate + optimism - target;
    const bool tailing_off = loop_.rounds_to_gain(distance) > horizon;
    if (distance < 0 || (tailing_off && estimate < target)) {
      loop_.close_in(target, kStages);
      if (finished()) return {};
      optimism = 1.2 * (std::max(loop_.estimate(), target) - estimate);

      ++failures;
    } else if (tailing_off) {
      break;
    }
  }
  const double estimate = loop_.estimate();
  const auto shared = std::make_shared<Parent>();
  shared->contraction = subproblem_.contraction;
  loop_.save(shared->state);
  loop_.prove(is_root ? 2 : 0, kRootTol * task.goal.norm);
  if (finished()) return {};
  return Node{shared, choose_branching(shared->state.factor), bound,
              std::ldexp(estimate, exponent) + subproblem_.offset};
}

}  // namespace spherebound
