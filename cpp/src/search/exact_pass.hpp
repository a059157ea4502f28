// A second search, for a problem whose gap the first has left open: the lifted matrix is rounded,
// and so cannot tell apart values that are tiny beside the coefficients. This one searches every
// node that rounding leaves in doubt, and compares its points in exact arithmetic.
#pragma once

#include "search/tree/tree.hpp"

namespace spherebound {

class ExactPass {
 public:
  // Solves the nodes of a tree of this order, and returns once it is empty or has to stop. The
  // tree counts on from the nodes before it.
  using Work = std::function<void(Tree& tree, int order)>;

  // x is feasible. The tree gets `memory` bytes.
  ExactPass(const Model& model, std::vector<double> x, const Plan& plan, double memory)
      : model_(model), x_(std::move(x)), plan_(plan), memory_(memory) {
    // Its nodes are all dense, and in no proof.
    plan_.cycle_order = std::numeric_limits<int>::max();
    plan_.needs_proof = false;
  }

  // Takes the connected components one by one, until one of them is left unfinished.
  void run(const Work& work);

  // If it ran to the end: no feasible point is better than x by more than this, and on a lattice
  // none is better by a step.
  std::optional<double> slack() const { return slack_; }

  const std::vector<double>& x() const { return x_; }
  std::int64_t nodes() const { return nodes_; }

 private:
  std::optional<double> search(const Problem& part, std::span<const int> variables,
                               const Work& work);

  const Model& model_;
  std::vector<double> x_;
  Plan plan_;
  double memory_;
  std::int64_t nodes_ = 0;
  std::optional<double> slack_;
};

}  // namespace spherebound
