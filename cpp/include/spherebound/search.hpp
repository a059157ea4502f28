// Boolean points: the exact solver, and the path to alpha < 0.
#pragma once

#include "spherebound/lp.hpp"
#include "spherebound/solver.hpp"

namespace spherebound {

// With kStalled, rounding or the memory limit has kept the search from closing the gap. The bound
// still holds.
enum class SearchStatus { kOptimal, kInfeasible, kTimeLimit, kNodeLimit, kInterrupted, kStalled };

// Numbers are in the units and the sense of the problem.
struct SearchProgress {
  double value = 0;  // At the best point; infinitely bad until there is one.
  double bound = 0;  // No feasible point is better.
  std::int64_t nodes = 0;
  std::int64_t open_nodes = 0;
  double seconds = 0;
};

struct SearchOptions {
  double gap = 0;  // A point within this share of its value from the bound counts as optimal.
  double time_limit = std::numeric_limits<double>::infinity();
  std::int64_t node_limit = -1;  // Negative for no limit.
  double memory_limit = 4e9;     // Bytes of workspace. Open nodes get a quarter of it.
  int threads = 1;
  std::uint64_t seed = 0;
  const Lapack* lapack = nullptr;
  // Without them, for tests, no node is enumerated or reduced and no point comes from local search.
  bool shortcuts = true;
  // Runs up to 20 times a second on the calling thread. A true answer ends the search.
  std::function<bool(const SearchProgress&)> callback;
  std::function<void(std::string_view)> log = nullptr;  // As in Options.
  // A feasible point of the domain. The result is never worse.
  std::optional<std::vector<double>> start = std::nullopt;
  // Gets the bytes of the proof of docs/proofs.md piece by piece, on the calling thread. They are
  // complete once `solve` has returned. Reductions that a proof cannot state are then off.
  std::function<void(std::string_view)> proof = nullptr;
  double absolute_gap = 0;  // A point this near the bound counts as optimal too.
  LpSolver lp = nullptr;    // Without one there is no linear relaxation under constraints.
  // So many best points, or all if it is negative, whose value is at most `within` from the
  // optimum. Any number but 1 needs both gaps to be 0, and no proof.
  std::int64_t solutions = 1;
  double within = std::numeric_limits<double>::infinity();
};

struct Solution : SearchProgress {
  SearchStatus status = SearchStatus::kOptimal;
  std::optional<std::vector<double>> x;
  std::vector<SearchProgress> history;           // Samples in order of time, the last at the end.
  std::vector<std::vector<double>> points = {};  // Distinct, best first. The first is x.
  std::vector<double> values = {};
  // No unlisted point in the range is better than the last; and if fewer are listed than were asked
  // for, none is left.
  bool is_complete = false;
};

// Branch-and-bound. docs/solving.md says what optimal means for real coefficients. Throws
// std::invalid_argument and MemoryLimitError.
Solution solve(const Problem& problem, const SearchOptions& options);

// A local maximum of (14) at one alpha <= 0. It estimates v(alpha), and is not a bound.
struct PenaltyStep {
  double alpha = 0;
  double estimate = 0;
  double norm = 0;  // |X|, which is N at rank one.
};

struct PenaltyPath {
  std::vector<PenaltyStep> steps;
  std::vector<double> x;  // The point that the last X stands for.
};

// Lowers alpha from 0 until X has rank one (Section 4). Of the options, it reads memory_limit,
// threads, seed, lapack, poll and log.
PenaltyPath penalty_path(const Problem& problem, const Options& options);

}  // namespace spherebound
