// The nearest correlation matrix: the projection of Theorem 2, on its own.
#pragma once

#include <cstdint>
#include <span>

#include "spherebound/solver.hpp"

namespace spherebound {

// Matrices are n by n, in rows. All but `matrices` are shared by the items.
struct NearestProblems {
  int n = 0;
  std::size_t count = 1;
  std::span<const double> matrices;  // A, `count` times. Its symmetric part is used.
  // Empty; or n positive w for |W^1/2 (X - A) W^1/2|; or n * n symmetric H >= 0 for |H o (X - A)|.
  std::span<const double> weights;
  std::span<const std::uint8_t> fixed;  // Empty, or a symmetric mask of the entries to keep.
  double min_eigenvalue = 0;            // From 0 to 1.
};

struct NearestReport {
  Status status = Status::kConverged;
  std::int64_t iterations = 0;
};

// Writes the nearest matrices to `results`, which is as long as `matrices`. Each is symmetric, has
// a unit diagonal and meets the floor, whatever its status. A converged one keeps the fixed entries
// to tol, and has a duality gap or an error in the optimality conditions within tol. Of the
// options, it reads tol, the limits, threads, lapack, poll and log. Throws std::invalid_argument
// and MemoryLimitError.
std::vector<NearestReport> nearest_correlation(const NearestProblems& problems,
                                               const Options& options, std::span<double> results);

}  // namespace spherebound
