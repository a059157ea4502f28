// The problem at a node of the tree. Branching on X_ij = 1 or -1 makes two variables one, so a node
// is a problem of the same kind with fewer variables.
#pragma once

#include <numeric>

#include "cuts/cut_loop.hpp"
#include "model/spins.hpp"

namespace spherebound {

// For each variable of the root, the literal of the node that it equals. The last variable of the
// root is always the last of the node, with the sign +.
using Contraction = std::vector<int>;

inline Contraction identity(int order) {
  Contraction contraction(order);
  std::iota(contraction.begin(), contraction.end(), literal(0, 1));
  return contraction;
}

// Sets variable i to `sign` times variable j.
struct Merge {
  int i;
  int j;
  int sign;
};

// What the nodes of a search are subproblems of. Under constraints it is all of the model.
struct RootProblem {
  const Symmetric& q;
  const Constraints& constraints;
  const Model& model;
  // Whether a constraint that a node may miss by only its rounding can close that node.
  bool tests_exactly = true;
};

class Subproblem {
 public:
  // The root's objective at a point is x'(q)x + offset, give or take `error`.
  Symmetric q;
  double offset = 0;
  double error = 0;
  Constraints constraints;  // One for each of the root's.
  Contraction contraction;
  bool is_sparse = false;  // How `build` stores q.

  // Applies the merges, which are in the variables of `from`, then all that the constraints force.
  // False if no point is feasible.
  bool build(const Context& context, const RootProblem& root, const Contraction& from,
             std::span<const Merge> merges);

  // The same without the objective.
  bool propagate(const Context& context, const RootProblem& root, const Contraction& from,
                 std::span<const Merge> merges);

  // Carries the state of the node `from` over to this one. Merged rows of the factor add up.
  void inherit(const Contraction& from, const CutState& parent, CutState& state);

  void expand(const Spins& x, Spins& root_x) const;

 private:
  bool apply(std::span<const Merge> merges);
  void contract_objective(const Context& context, const Symmetric& root);
  bool contract_constraints(const RootProblem& root);
  bool find_forced();
  int find(int start);

  std::vector<Merge> merges_;
  std::vector<int> parent_, literals_;
  std::vector<Term> terms_;
};

}  // namespace spherebound
