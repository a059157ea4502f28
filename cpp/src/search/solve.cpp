// The top of the search: components, threads, limits, and the way back to the caller's units.
#include <numeric>

#include "linalg/team.hpp"
#include "relaxation/lifted.hpp"
#include "search/components.hpp"
#include "search/tree.hpp"
#include "spherebound/search.hpp"

namespace spherebound {
namespace {

// Bytes of a worker's workspace for each entry of an N-by-N matrix.
constexpr double kBytesPerEntry = 100;
// Small components are packed into parts of up to this order, which enumeration solves at once.
constexpr int kPackedOrder = 10;
// Up to this order a whole search takes less time than starting threads.
constexpr int kSerialOrder = 20;
constexpr double kCallbackSeconds = 0.05;

struct Stopped {
  SearchStatus status;
};

// Whether every value of the objective is exactly a multiple of 2^-8, as for integers and halves.
bool has_exact_values(const Problem& problem) {
  const auto is_multiple = [](double value) { return std::nearbyint(value * 256) == value * 256; };
  const Model& model = problem.model();
  return problem.lifted().error < 0x1p-13 && std::ranges::all_of(model.dense, is_multiple) &&
         std::ranges::all_of(model.terms, is_multiple, &Term::value);
}

class Search {
 public:
  Search(const Problem& problem, const SearchOptions& options)
      : problem_(problem), lifted_(problem.lifted()), options_(options), clock_(clock_options_) {}

  Solution run();

 private:
  void solve_part(const std::vector<int>& variables);
  void poll(const Tree& tree, const Incumbent& incumbent, double others_value, double others_bound);
  double to_user(double scaled) const {
    return lifted_.sign * (std::ldexp(scaled, lifted_.exponent) + lifted_.offset);
  }
  double bound_to_user(double scaled) const {
    return lifted_.sign *
           add_up(add_up(scale_up(scaled, lifted_.exponent), 2 * lifted_.error), lifted_.offset);
  }

  const Problem& problem_;
  const Lifted& lifted_;
  const SearchOptions& options_;
  const Options clock_options_;
  Budget clock_;
  double called_ = 0;

  // Parts that are not solved yet count with the sum of their |Q_ij| and with x = e.
  Spins x_;
  bool has_point_ = true;
  double value_ = 0;
  double solved_bound_ = 0;
  double unsolved_bound_ = 0;
  std::size_t parts_left_ = 0;
  bool closed_ = true;  // Whether every part's bound equals its value.
  std::int64_t nodes_ = 0;
  std::int64_t open_nodes_ = 0;
  std::optional<SearchStatus> stop_;
};

void Search::poll(const Tree& tree, const Incumbent& incumbent, double others_value,
                  double others_bound) {
  const double now = clock_.seconds();
  if (now >= options_.time_limit) throw Stopped{SearchStatus::kTimeLimit};
  if (!options_.callback || now < called_ + kCallbackSeconds) return;
  called_ = now;
  const FloatMode mode(FloatMode::kKeep);
  const Tree::Summary summary = tree.summary();
  if (options_.callback({to_user(incumbent.value() + others_value),
                         bound_to_user(add_up(summary.bound, others_bound)), nodes_ + summary.nodes,
                         summary.open_nodes, now})) {
    throw Stopped{SearchStatus::kInterrupted};
  }
}

void Search::solve_part(const std::vector<int>& variables) {
  Symmetric q;
  restrict_to(lifted_.q, variables, q);
  const auto stored = as_vector(q.values);
  // The running sum of the unsolved parts is rounded up, and each part taken from it down.
  const double own = stored.lpNorm<1>() * (1 - kEpsilon * static_cast<double>(stored.size()));
  unsolved_bound_ = --parts_left_ == 0 ? 0 : add_up(unsolved_bound_, -own);
  const double others_value = value_ - stored.sum();
  const double others_bound = add_up(solved_bound_, unsolved_bound_);
  const double offset = std::clamp(std::ldexp(lifted_.offset, -lifted_.exponent), -1e200, 1e200);
  // The other parts' values are unknown, so a relative gap is spent on the last and largest.
  Incumbent incumbent(
      q, std::ldexp(lifted_.error, -lifted_.exponent), parts_left_ == 0 ? options_.gap : 0,
      offset + others_value, [&](const Spins& x) {
        return lifted_.constraints.empty() || problem_.is_feasible(to_point(problem_.model(), x));
      });
  incumbent.offer(Spins(q.order, 1));
  const Root root{q, lifted_.constraints, incumbent, options_.shortcuts};
  Tree tree(root, options_.memory_limit / 4,
            options_.node_limit < 0 ? -1 : options_.node_limit - nodes_);

  const double workspace = kBytesPerEntry * q.order * q.order;
  const double affordable =
      std::clamp(0.75 * options_.memory_limit / workspace, 1.0, 1.0 * options_.threads);
  try {
    run_team(
        q.order <= kSerialOrder ? 1 : static_cast<int>(affordable),
        [&] { poll(tree, incumbent, others_value, others_bound); },
        [&](int, const std::function<void()>& worker_poll) {
          Options options;
          options.seed = options_.seed;
          options.lapack = options_.lapack;
          options.memory_limit = std::max(options_.memory_limit, 1e8);
          options.poll = worker_poll;
          tree.work(options);
        });
  } catch (const Stopped& stopped) {
    stop_ = stopped.status;
  }

  const Tree::Summary summary = tree.summary();
  if (summary.open_nodes > 0 && !stop_) stop_ = SearchStatus::kNodeLimit;
  nodes_ += summary.nodes;
  open_nodes_ = summary.open_nodes;
  solved_bound_ = add_up(solved_bound_, summary.bound);
  closed_ = closed_ && summary.bound == incumbent.value();
  value_ = others_value + incumbent.value();
  const Spins x = incumbent.point();
  has_point_ = !x.empty();
  for (std::size_t a = 0; a < x.size(); ++a)
    x_[variables[a]] = static_cast<std::int8_t>(x[a] * x.back());
}

Solution Search::run() {
  const int n = problem_.order();
  std::vector<std::vector<int>> parts;
  if (n > 0 && lifted_.constraints.empty()) {
    parts = find_components(lifted_.q, kPackedOrder);
  } else if (n > 0) {
    parts.emplace_back(n);
    std::iota(parts[0].begin(), parts[0].end(), 0);
  } else {
    has_point_ = problem_.is_feasible({});
    solved_bound_ = has_point_ ? 0 : -kInfinity;
  }
  for (const std::vector<int>& part : parts) {
    const int order = static_cast<int>(part.size());
    require_memory(std::max(options_.memory_limit, 1e7), kBytesPerEntry * order * order, order,
                   "the search");
  }
  const auto stored = as_vector(lifted_.q.stored());
  x_.assign(n, 1);
  value_ = stored.sum();
  unsolved_bound_ = stored.lpNorm<1>() * (1 + kEpsilon * static_cast<double>(stored.size()));
  parts_left_ = parts.size();
  for (std::size_t k = 0; k < parts.size() && !stop_; ++k) solve_part(parts[k]);

  Solution solution;
  solution.status = stop_.value_or(has_point_ ? SearchStatus::kOptimal : SearchStatus::kInfeasible);
  solution.value = -lifted_.sign * kInfinity;
  solution.bound = bound_to_user(add_up(solved_bound_, unsolved_bound_));
  if (has_point_) {
    solution.x = to_point(problem_.model(), x_);
    solution.value = problem_.evaluate(*solution.x) + 0.0;
    const bool beaten = lifted_.sign * solution.bound < lifted_.sign * solution.value;
    if (beaten || (closed_ && !stop_ && has_exact_values(problem_)))
      solution.bound = solution.value;
  }
  solution.nodes = nodes_;
  solution.open_nodes = open_nodes_;
  solution.seconds = clock_.seconds();
  return solution;
}

}  // namespace

Solution solve(const Problem& problem, const SearchOptions& options) {
  if (!(options.gap >= 0 && options.gap < kInfinity)) {
    throw std::invalid_argument("gap must be finite and at least 0");
  }
  if (!(options.time_limit >= 0 && options.memory_limit > 0 && options.threads >= 1)) {
    throw std::invalid_argument("time_limit, memory_limit or threads is out of range");
  }
  const FloatMode mode(FloatMode::kKeep);
  return Search(problem, options).run();
}

}  // namespace spherebound
