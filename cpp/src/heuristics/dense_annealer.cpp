#include "heuristics/dense_annealer.hpp"

namespace spherebound {
namespace {

// The first and the last temperature, over the typical field. Fitted to random cuts and QUBOs.
constexpr double kDenseHot = 0.75;
constexpr double kDenseCold = 0.1;
// The flips of the tabu search, over those of the annealing. Each costs about three.
constexpr double kTabuShare = 0.04;

}  // namespace

DenseGraph::DenseGraph(const Context& context, const Symmetric& q)
    : order(q.order - 1), weights(static_cast<std::size_t>(order) * order), bias(order) {
  double largest = 0;
  for (int i = 0; i < order; ++i) {
    const auto own = q.is_dense ? std::span(q.dense[i], i)
                                : q.stored().subspan(q.starts[i], q.starts[i + 1] - q.starts[i]);
    const bool ends_last = !q.is_dense && !own.empty() && q.columns[q.starts[i + 1] - 1] == order;
    largest = std::max(largest, rows::add_up(own.first(own.size() - ends_last)).largest);
  }
  // A power of two keeps whole numbers exact. No field may leave 32 bits.
  constexpr double kLargestBias = 1 << 29;
  const double most = std::min(32767.0, kLargestBias / q.order);
  const double scale = largest > 0 ? std::ldexp(1, std::min(std::ilogb(most / largest), 900)) : 1;
  for (int i = 0; i < order; ++i) {
    q.check_interrupt_at(context, i);
    std::int16_t* const own = weights.data() + std::ptrdiff_t{i} * order;
    q.for_row(i, [&](int j, double value) {
      const double scaled = scale * value + std::copysign(0.5, value);
      if (j < order) own[j] = static_cast<std::int16_t>(scaled);
      if (j == order) bias[i] = static_cast<int>(std::clamp(scaled, -kLargestBias, kLargestBias));
    });
    std::int64_t square = 0;
    for (int j = 0; j < order; ++j) square += own[j] * own[j];
    field += std::sqrt(static_cast<double>(square)) / order;
  }
}

float DenseGraph::temperature(double progress) const {
  return static_cast<float>(field * kDenseHot * std::pow(kDenseCold / kDenseHot, progress));
}

Spins DenseAnnealer::finish(const Context& context, Random& random) {
  const int n = graph_.order;
  const int steps = static_cast<int>(std::min(n / 4 + kTabuShare * flips_, 1e9));
  flips_ = 0;
  free_from_.assign(n, 0);
  Spins best(n + 1, 1);
  std::ranges::copy(x_, best.begin());
  std::int64_t loss = 0;  // Against the best point.
  for (int step = 0; step < steps && n > 3; ++step) {
    if (step % 256 == 255) context.check_interrupt();
    const int i = choose_flip(step, random.below(n));
    // The point is kept when the search is about to leave it.
    const std::int64_t change = x_[i] * fields_[i];
    if (loss < 0 && (change >= 0 || step + 1 == steps)) {
      std::ranges::copy(x_, best.begin());
      loss = 0;
    }
    loss += change;
    flip(i);
    free_from_[i] = step + 2 + n / 100 + random.below(std::min(10, n / 3));
  }
  return best;
}

}  // namespace spherebound
