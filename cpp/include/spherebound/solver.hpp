// Proven values of v(alpha), equation (15) of the paper.
#pragma once

#include <memory>

#include "spherebound/certificate.hpp"
#include "spherebound/options.hpp"
#include "spherebound/problem.hpp"

namespace spherebound {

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
