// The kernels of the annealers.
#include "heuristics/annealer.hpp"
#include "heuristics/dense_annealer.hpp"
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

void DenseAnnealer::flip(int i) {
  const std::int16_t* const row = graph_.row(i);
  std::int32_t* const fields = fields_.data();
  const int n = graph_.order;
  x_[i] = -x_[i];
  if (x_[i] > 0) {
    for (int j = 0; j < n; ++j) fields[j] += 2 * row[j];
  } else {
    for (int j = 0; j < n; ++j) fields[j] -= 2 * row[j];
  }
}

void DenseAnnealer::start(Random& random) {
  const int n = graph_.order;
  x_.resize(n);
  fields_ = graph_.bias;
  flips_ = 0;
  for (std::int32_t& spin : x_) spin = 2 * random.below(2) - 1;
  for (int i = 0; i < n; ++i) {
    const std::int16_t* const row = graph_.row(i);
    const std::int32_t* const x = x_.data();
    std::int32_t sum = 0;
    for (int j = 0; j < n; ++j) sum += x[j] * row[j];
    fields_[i] += sum;
  }
}

void DenseAnnealer::sweep(float temperature, Random& random) {
  for (int first = 0; first < graph_.order; first += kRun) {
    const float* threshold = thresholds().data() + random.below(kThresholds);
    for (int i = first; i < std::min(first + kRun, graph_.order); ++i, ++threshold) {
      if (static_cast<float>(x_[i] * fields_[i]) > temperature * *threshold) continue;
      flip(i);
      ++flips_;
    }
  }
}

// The flip that loses least among those that are not tabu. Ties go to the next one from `first`.
int DenseAnnealer::choose_flip(int step, int first) const {
  const auto loss = [&](int i) {
    const std::int32_t tabu = free_from_[i] > step ? INT32_MAX : INT32_MIN;
    return std::max(x_[i] * fields_[i], tabu);
  };
  const int n = graph_.order;
  constexpr int kChunk = 256;
  const int chunks = (n + kChunk - 1) / kChunk;
  std::int32_t least = INT32_MAX;
  int from = 0;
  for (int count = 0; count < chunks; ++count) {
    const int begin = (first / kChunk + count) % chunks * kChunk;
    const int end = std::min(begin + kChunk, n);
    std::int32_t own = INT32_MAX;
    for (int i = begin; i < end; ++i) own = std::min(own, loss(i));
    if (own < least) least = own, from = begin;
  }
  while (loss(from) != least) ++from;
  return from;
}

}  // namespace spherebound
