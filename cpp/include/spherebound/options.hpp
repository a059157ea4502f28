// What a solve is asked for, and the ways in which it can end.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <stdexcept>
#include <string_view>

#include "spherebound/lapack.hpp"

namespace spherebound {

// kSplitting is only reported: kAuto chooses it. As an option it counts as kAuto.
enum class Method { kAuto, kDual, kNewton, kLowRank, kSplitting };

enum class Status {
  kConverged,
  kCutoff,
  kInfeasible,
  kIterationLimit,
  kTimeLimit,
  kStalled,
  kInterrupted,
};

struct Progress {
  std::int64_t iterations = 0;
  double seconds = 0;
  double estimate = 0;  // Of v(alpha). It is not a bound.
};

struct Options {
  double alpha = 0;
  // Converged means gap <= tol * max(|value|, Frobenius norm of the off-diagonal of Q), and
  // violation <= tol.
  double tol = 1e-6;
  Method method = Method::kAuto;
  bool cuts = false;  // Tightens the relaxation with the inequalities of `Cut`.
  // Ends the solve with kCutoff once the bound is proven to be no better than this value, which
  // Result::value then shows, or once a feasible X shows that it never will be.
  std::optional<double> cutoff;
  std::int64_t max_iterations = -1;  // Negative for no limit.
  double time_limit = std::numeric_limits<double>::infinity();
  double memory_limit = 4e9;  // Bytes of workspace.
  int threads = 1;
  std::uint64_t seed = 0;
  const Lapack* lapack = nullptr;
  // Runs after each iteration. A true answer ends the solve with kInterrupted.
  std::function<bool(const Progress&)> callback;
  // Runs about 20 times a second on the calling thread, and may throw to abandon the solve.
  std::function<void()> poll;
  // Gets one line for each decision, on the calling thread. The wording of the lines may change.
  std::function<void(std::string_view)> log = nullptr;
};

// Thrown before any work when a request needs more than Options::memory_limit.
class MemoryLimitError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace spherebound
