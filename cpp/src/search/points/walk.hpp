// The heuristics that need no relaxation, and so run on the whole problem beside the tree.
#pragma once

#include <memory>

#include "linalg/random.hpp"
#include "model/constraints.hpp"
#include "model/spins.hpp"
#include "task/plan.hpp"

namespace spherebound {

// What a walk is on. Any worker may call the functions.
struct Ground {
  const Symmetric& q;
  const Constraints& constraints;
  const Model& model;  // Under constraints, q is its matrix.
  const Plan& plan;
  std::function<Spins()> best;  // Empty if there is no point.
  std::function<void(const Spins&)> offer;

  // Without a point, every variable is 0.
  Spins best_or_zeros() const {
    Spins x = best();
    if (x.empty()) x.assign(q.order - 1, -1), x.push_back(1);
    return x;
  }
};

// One worker's runs of annealing, which can be left after any sweep.
class Walk {
 public:
  virtual ~Walk() = default;
  virtual void start(Random& random) = 0;

  // The progress of a run goes from 0 to 1.
  virtual void sweep(const Context& context, double progress, Random& random) = 0;

  // Offers the points of the run. True if they say that the best point is likely to be optimal.
  virtual bool finish(const Context& context, Random& random) = 0;
};

struct WalkKind {
  using Factory = std::function<std::unique_ptr<Walk>()>;

  const char* name;
  bool (*suits)(const Ground& ground);
  // Makes what the workers share. The ground must outlive their walks.
  Factory (*prepare)(const Context& context, const Ground& ground);
};

}  // namespace spherebound
