// Simulated annealing on a sparse graph, with a replica in each SIMD lane.
#pragma once

#include "linalg/random.hpp"
#include "model/spins.hpp"

namespace spherebound {

// What all annealers of one matrix share.
struct SpinGraph {
  // How many entries ahead a sweep may look. The columns are padded for that.
  static constexpr int kAhead = 24;

  explicit SpinGraph(const Symmetric& q);

  // From hot at 0 to cold at 1.
  float temperature(double progress) const;

  // About x'Qx, in the scale of the weights.
  double value(const Spins& x) const;

  int order;
  std::vector<int> starts, columns;
  std::vector<float> weights;
  double hot = 0;
  double cold = 0;
};

class Annealer {
 public:
  static constexpr int kLanes = 16;

  // The graph must outlive it.
  explicit Annealer(const SpinGraph& graph) : graph_(graph) { spins_.resize(graph.order, kLanes); }

  // Each lane gets random spins, a rounding of the factor of its own, or the point.
  void start(Random& random);
  void start(const Matrix<double>& factor, Random& random);
  void start(const Spins& x, Random& random);

  // Offers each spin a flip, by Metropolis' rule.
  void sweep(float temperature, Random& random);

  // So many sweeps, from this progress to the cold end.
  void cool(const Context& context, double from, int sweeps, Random& random);

  // Takes the last flips that gain, and returns the best lanes, the best first.
  std::vector<Spins> finish(int count, Random& random);

 private:
  const SpinGraph& graph_;
  Matrix<float> spins_;
};

}  // namespace spherebound
