// The kernel of the annealer.
#include "heuristics/annealer.hpp"
#include "linalg/simd.hpp"

namespace spherebound {
namespace {

using namespace simd;
using Floats = Wide<float>;

constexpr int kPackets = Annealer::kLanes / kWidth<float, Floats>;
// A sweep reads its thresholds from a table, and jumps to a random place after so many spins.
constexpr int kThresholds = 1 << 13;
constexpr int kRun = 64;
// Above this order the spins are too many for the cache, and a sweep asks for them ahead.
constexpr int kCachedOrder = 1 << 15;

// The quantiles of half an exponential variable, shuffled.
const std::vector<float>& thresholds() {
  static const std::vector<float>& table = *[] {
    // It is never freed, since a daemon thread may outlive the statics.
    auto* const values = new std::vector<float>(kThresholds + kRun * Annealer::kLanes);
    Random random;
    const int size = static_cast<int>(values->size());
    for (int k = 0; k < size; ++k) {
      (*values)[k] = static_cast<float>(-std::log((k + 0.5) / size) / 2);
      std::swap((*values)[k], (*values)[random.below(k + 1)]);
    }
    return values;
  }();
  return table;
}

}  // namespace

void Annealer::sweep(float temperature, Random& random) {
  using Eigen::internal::pand;
  using Eigen::internal::pcmp_le;
  using Eigen::internal::pxor;
  const int* const starts = graph_.starts.data();
  const int* const columns = graph_.columns.data();
  const float* const weights = graph_.weights.data();
  float* const spins = spins_[0];
  const auto row = [spins](int i) { return spins + std::ptrdiff_t{i} * kLanes; };
  const bool prefetches = graph_.order > kCachedOrder;
  for (int first = 0; first < graph_.order; first += kRun) {
    const float* threshold = thresholds().data() + random.below(kThresholds);
    for (int i = first; i < std::min(first + kRun, graph_.order); ++i, threshold += kLanes) {
      // Two sums, since each addition waits for the one before.
      Floats even[kPackets], odd[kPackets];
      SPHEREBOUND_UNROLL
      for (int p = 0; p < kPackets; ++p) even[p] = odd[p] = splat<Floats>(0.0F);
      const auto add = [&](Floats* sums, int k) {
        if (prefetches) Eigen::internal::prefetch(row(columns[k + SpinGraph::kAhead]));
        const float* const other = row(columns[k]);
        SPHEREBOUND_UNROLL
        for (int p = 0; p < kPackets; ++p)
          sums[p] = pmadd(splat<Floats>(weights[k]),
                          load<Floats>(other + p * kWidth<float, Floats>), sums[p]);
      };
      int k = starts[i];
      for (; k + 1 < starts[i + 1]; k += 2) {
        add(even, k);
        add(odd, k + 1);
      }
      if (k < starts[i + 1]) add(even, k);
      SPHEREBOUND_UNROLL
      for (int p = 0; p < kPackets; ++p) {
        float* const own = row(i) + p * kWidth<float, Floats>;
        const Floats spin = load<Floats>(own);
        const Floats allowed =
            pmul(splat<Floats>(temperature), load<Floats>(threshold + p * kWidth<float, Floats>));
        const Floats flips = pcmp_le(pmul(spin, padd(even[p], odd[p])), allowed);
        store(own, pxor(spin, pand(flips, splat<Floats>(-0.0F))));
      }
    }
  }
}

}  // namespace spherebound
