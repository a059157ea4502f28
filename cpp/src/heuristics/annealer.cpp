#include "heuristics/annealer.hpp"

#include <array>
#include <numeric>

#include "heuristics/local_search.hpp"

namespace spherebound {
namespace {

using namespace simd;

constexpr int kPackets = Annealer::kLanes / kWidth<float>;
// The first and the last temperature, over the field of a strong and of a weak vertex among random
// neighbours, and the share of the vertices beyond each. Fitted to random, planar and toroidal
// graphs.
constexpr double kHot = 0.6;
constexpr double kCold = 0.1;
constexpr double kOutlierShare = 0.25;
// A sweep reads its thresholds from a table, and jumps to a random place after so many spins.
constexpr int kThresholds = 1 << 13;
constexpr int kRun = 64;
constexpr int kQuenches = 3;
// How many entries ahead a sweep asks for the spins of a graph too large for the cache.
constexpr int kPrefetchDistance = 24;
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

SpinGraph::SpinGraph(const Symmetric& q) : order(q.order), starts(1, 0) {
  const double largest = q.stored().empty() ? 0 : as_vector(q.stored()).lpNorm<Eigen::Infinity>();
  std::vector<double> fields;
  for (int i = 0; i < order; ++i) {
    double square = 0;
    q.for_row(i, [&](int j, double value) {
      if (value == 0) return;
      columns.push_back(j);
      square += std::pow(weights.emplace_back(static_cast<float>(value / largest)), 2);
    });
    starts.push_back(static_cast<int>(columns.size()));
    if (square > 0) fields.push_back(std::sqrt(square));
  }
  columns.resize(columns.size() + kPrefetchDistance, 0);
  if (fields.empty()) return;
  std::ranges::sort(fields);
  const auto outliers =
      static_cast<std::size_t>(kOutlierShare * static_cast<double>(fields.size()));
  hot = kHot * fields[fields.size() - 1 - outliers];
  cold = kCold * fields[outliers];
}

float SpinGraph::temperature(double progress) const {
  return hot > 0 ? static_cast<float>(hot * std::pow(cold / hot, progress)) : 0;
}

double SpinGraph::value(const Spins& x) const {
  double sum = 0;
  for (int i = 0; i < order; ++i) {
    for (int k = starts[i]; k < starts[i + 1]; ++k)
      sum += static_cast<double>(weights[k]) * x[i] * x[columns[k]];
  }
  return sum;
}

void Annealer::start(Random& random) {
  for (int i = 0; i < graph_.order; ++i) {
    const std::uint64_t bits = random.next();
    for (int lane = 0; lane < kLanes; ++lane) spins_[i][lane] = bits >> lane & 1 ? 1 : -1;
  }
}

void Annealer::start(const Matrix<double>& factor, Random& random) {
  Spins x;
  for (int lane = 0; lane < kLanes; ++lane) {
    round_factor(factor, random, x);
    for (int i = 0; i < graph_.order; ++i) spins_[i][lane] = x[i];
  }
}

void Annealer::start(const Spins& x, Random&) {
  for (int i = 0; i < graph_.order; ++i) std::fill_n(spins_[i], kLanes, x[i]);
}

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
      Packet<float> even[kPackets], odd[kPackets];
      SPHEREBOUND_UNROLL
      for (int p = 0; p < kPackets; ++p) even[p] = odd[p] = splat(0.0F);
      const auto add = [&](Packet<float>* sums, int k) {
        if (prefetches) Eigen::internal::prefetch(row(columns[k + kPrefetchDistance]));
        const float* const other = row(columns[k]);
        SPHEREBOUND_UNROLL
        for (int p = 0; p < kPackets; ++p)
          sums[p] = pmadd(splat(weights[k]), load(other + p * kWidth<float>), sums[p]);
      };
      int k = starts[i];
      for (; k + 1 < starts[i + 1]; k += 2) {
        add(even, k);
        add(odd, k + 1);
      }
      if (k < starts[i + 1]) add(even, k);
      SPHEREBOUND_UNROLL
      for (int p = 0; p < kPackets; ++p) {
        float* const own = row(i) + p * kWidth<float>;
        const Packet<float> spin = load(own);
        const Packet<float> allowed = pmul(splat(temperature), load(threshold + p * kWidth<float>));
        const Packet<float> flips = pcmp_le(pmul(spin, padd(even[p], odd[p])), allowed);
        store(own, pxor(spin, pand(flips, splat(-0.0F))));
      }
    }
  }
}

void Annealer::cool(const Context& context, double from, int sweeps, Random& random) {
  for (int count = 0; count < sweeps; ++count) {
    context.check_interrupt();
    sweep(graph_.temperature(from + (1 - from) * count / sweeps), random);
  }
}

std::vector<Spins> Annealer::finish(int count, Random& random) {
  for (int quench = 0; quench < kQuenches; ++quench) sweep(0, random);
  using Lanes = Eigen::Array<float, kLanes, 1>;
  Eigen::Array<double, kLanes, 1> values = Lanes::Zero().cast<double>();
  for (int i = 0; i < graph_.order; ++i) {
    Lanes field = Lanes::Zero();
    for (int k = graph_.starts[i]; k < graph_.starts[i + 1]; ++k)
      field += graph_.weights[k] * Lanes::Map(spins_[graph_.columns[k]]);
    values += (field * Lanes::Map(spins_[i])).cast<double>();
  }
  std::array<int, kLanes> lanes;
  std::iota(lanes.begin(), lanes.end(), 0);
  std::ranges::stable_sort(lanes, std::greater{}, [&](int lane) { return values[lane]; });
  std::vector<Spins> points(count, Spins(graph_.order));
  for (int i = 0; i < graph_.order; ++i) {
    for (int a = 0; a < count; ++a) points[a][i] = static_cast<std::int8_t>(spins_[i][lanes[a]]);
  }
  return points;
}

}  // namespace spherebound
