// Proven values of v(alpha), equation (15) of the paper.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <stdexcept>
#include <vector>

#include "spherebound/lapack.hpp"
#include "spherebound/problem.hpp"

namespace spherebound {

enum class Method { kAuto, kDual, kNewton, kLowRank };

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
};

// A row-major matrix F that stands for FF'.
struct Factor {
  int rows = 0;
  int rank = 0;
  std::vector<double> values;
};

// A function g of the N spins that is at least 0 at every feasible point. A literal is the spin
// x[|l| - 1] times the sign of l; a 0 ends the list.
struct Cut {
  static constexpr std::int32_t kSum = -1;
  static constexpr int kMostLiterals = 7;

  // For kSum, g is (the sum of an odd number of literals)^2 - 1. Otherwise g is h (1 + literal),
  // where h >= 0 is that linear constraint; for an equality, g is h times the literal, and is 0.
  std::int32_t constraint = kSum;
  std::array<std::int32_t, kMostLiterals> literals{};
};

// Let f be the objective, negated if it is minimised, and g_j the left side of constraint j minus
// its right side. Write f + sum z_j g_j in N spins as x'Cx + c, with a zero diagonal in C. Then
// Diag(y) - C + alpha VV' is positive semidefinite up to rounding, which bounds f by
// c + e'y + (alpha / 2) (N^2 + |V'V|^2). For an infeasible problem, f and alpha count as 0 and that
// bound is negative.
struct Certificate {
  std::vector<double> y;
  std::vector<double> z;  // For the constraints, and then for the cuts.
  std::vector<Cut> cuts;
  Factor factor;  // V. It has rank 0 at alpha = 0.
};

// Numbers are in the units and the sense of the problem.
struct Result {
  double alpha = 0;
  double value = 0;       // Never below v(alpha) when maximising, never above when minimising.
  double derivative = 0;  // d value / d alpha, by Theorem 3.
  double gap = 0;         // The distance between value and L(X, alpha).
  double violation =
      0;  // The most that X misses a constraint by, whose matrix is scaled to norm 1.
  Status status = Status::kConverged;
  Method method = Method::kAuto;  // The engine that finished.
  bool certified = true;
  std::int64_t iterations = 0;
  double seconds = 0;
  Factor factor;  // X = FF', with unit rows.
  Certificate certificate;
  int n = 0;  // With `origin`, that of the problem, so that a warm start can match the variables.
  std::vector<Origin> origin;
};

// Thrown before any work when a request needs more than Options::memory_limit.
class MemoryLimitError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Holds workspace, so keep one per thread and reuse it.
class Solver {
 public:
  Solver();
  Solver(Solver&&) noexcept;
  Solver& operator=(Solver&&) noexcept;
  ~Solver();

  // Fills `result`, reusing its storage. `warm_start` is a result for a problem of the same size,
  // or for one that this problem was fixed from, and may be `&result`. It changes the speed, never
  // the validity. Throws std::invalid_argument for options out of range.
  void bound(const Problem& problem, const Options& options, Result& result,
             const Result* warm_start = nullptr);

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace spherebound
