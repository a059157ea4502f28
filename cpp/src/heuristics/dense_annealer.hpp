// Simulated annealing and tabu search on a dense matrix. A flip adds one row to the fields, so the
// matrix is rounded to 16 bits, which a cache holds four times as much of.
#pragma once

#include "linalg/random.hpp"
#include "model/spins.hpp"

namespace spherebound {

// What all annealers of one matrix share. The last spin stays 1, so its row is a constant field.
struct DenseGraph {
  static double memory(int order) { return 2.0 * order * order; }

  DenseGraph(const Context& context, const Symmetric& q);

  // From hot at 0 to cold at 1.
  float temperature(double progress) const;
  const std::int16_t* row(int i) const { return weights.data() + std::ptrdiff_t{i} * order; }

  int order;  // Without the last spin.
  std::vector<std::int16_t> weights;
  std::vector<std::int32_t> bias;
  double field = 0;  // Of a typical spin among random neighbours.
};

class DenseAnnealer {
 public:
  // The graph must outlive it.
  explicit DenseAnnealer(const DenseGraph& graph) : graph_(graph) {}

  void start(Random& random);

  // Offers each spin a flip, by Metropolis' rule.
  void sweep(float temperature, Random& random);

  // Goes on by tabu search, for a share of the flips since it last did. Returns the best point of
  // that.
  Spins finish(const Context& context, Random& random);

 private:
  void flip(int i);
  int choose_flip(int step, int first) const;

  const DenseGraph& graph_;
  std::vector<std::int32_t> x_, fields_;
  std::vector<std::int32_t> free_from_;  // The step from which a spin may flip again.
  double flips_ = 0;
};

}  // namespace spherebound
