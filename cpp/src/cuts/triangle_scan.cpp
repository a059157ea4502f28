// The kernel of the search for violated triangles.
#include "cuts/separator.hpp"
#include "linalg/simd.hpp"

namespace spherebound {

// The four triangles on i, j, k are X_ij - |X_ik + X_jk| >= -1 and -X_ij - |X_ik - X_jk| >= -1.
void Separator::scan_triangles(int i, int j, int first_third, Request& request) {
  using namespace simd;
  constexpr int kStep = kWidth<float>;
  const int n = x_.rows();
  const double norm = norm_of_sum(3);
  const float* const first = x_[i];
  const float* const second = x_[j];
  const Packet<float> between = splat(first[j]);
  const Packet<float> threshold = splat(static_cast<float>(1 + request.least * norm));
  for (int from = first_third / kStep * kStep; from < n; from += kStep) {
    const Packet<float> a = load(first + from);
    const Packet<float> b = load(second + from);
    const Packet<float> worst =
        pmax(psub(pabs(padd(a, b)), between), padd(pabs(psub(a, b)), between));
    if (!Eigen::internal::predux_any(Eigen::internal::pcmp_lt(threshold, worst))) continue;
    float lanes[kStep];
    store(lanes, worst);
    for (int k = std::max(from, first_third); k < std::min(from + kStep, n); ++k) {
      const double violation = (lanes[k - from] - 1) / norm;
      if (!(violation > request.least)) continue;
      const int sign =
          std::abs(first[k] + second[k]) - first[j] > std::abs(first[k] - second[k]) + first[j]
              ? 1
              : -1;
      const float pull = first[k] + sign * second[k];
      Cut cut{.literals = {literal(i, 1), literal(j, sign), literal(k, pull > 0 ? -1 : 1)}};
      if (k > j || normalize_sum(cut)) consider(cut, violation, request);
    }
  }
}

}  // namespace spherebound
