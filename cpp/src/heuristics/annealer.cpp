#include "heuristics/annealer.hpp"

#include <array>
#include <numeric>

#include "heuristics/local_search.hpp"

namespace spherebound {
namespace {

// The first and the last temperature, over the field of a strong and of a weak vertex among random
// neighbours, and the share of the vertices beyond each. Fitted to random, planar and toroidal
// graphs.
constexpr double kHot = 0.6;
constexpr double kCold = 0.1;
constexpr double kOutlierShare = 0.25;
constexpr int kQuenches = 3;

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
  columns.resize(columns.size() + kAhead, 0);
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
