#include "lowrank/twins.hpp"

namespace spherebound {
namespace {

// A pair counts if the least eigenvalue of its 2-by-2 block is below this share of its entry.
constexpr double kNearlySingular = 0.1;
// Each of its rows asks for so many shifts, and for what that eigenvalue is below 0. Together they
// get at most this share of the whole.
constexpr double kAskedShifts = 8;
constexpr double kMostShare = 0.5;

}  // namespace

void favour_twins(const Symmetric& q, double shift, Vector& y) {
  Vector asked(q.order, 0);
  for (int i = 0; i < q.order; ++i) {
    q.for_row(i, [&](int j, double value) {
      const double half = (y[i] - y[j]) / 2;
      const double least = (y[i] + y[j]) / 2 - std::sqrt(half * half + value * value);
      const double nearness = 1 - least / (kNearlySingular * std::abs(value));
      if (nearness > 0)
        asked[i] = std::max(
            asked[i], kAskedShifts * shift * std::min(nearness, 1.0) + 2 * std::max(-least, 0.0));
    });
  }
  const double mean = as_vector(asked).mean();
  if (mean > 0)
    as_vector(y).array() +=
        std::min(kMostShare * shift / mean, 1.0) * (as_vector(asked).array() - mean);
}

}  // namespace spherebound
