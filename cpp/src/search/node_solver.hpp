// Works on one node: reduces it, looks for points, tightens its bound, and chooses the branching.
#pragma once

#include <memory>

#include "engines/engines.hpp"
#include "heuristics/local_search.hpp"
#include "search/incumbent.hpp"
#include "search/subproblem.hpp"

namespace spherebound {

// What the two children of a node share.
struct Parent {
  Contraction contraction;
  CutState state;  // Empty above the root, and in a checkpoint.

  double bytes() const;
};

struct Node {
  std::shared_ptr<const Parent> parent;
  std::optional<Merge> merge;
  double bound = kInfinity;
  double estimate = kInfinity;  // Sharper than the bound but not proven, so it only orders nodes.
};

// What all nodes of a search share.
struct Root : Whole {
  Incumbent& incumbent;
  bool shortcuts;
  Units units;  // For the log.
};

class NodeSolver {
 public:
  // Calls `report` with each better bound on the node, since `options.poll` may end the work at any
  // time. Returns the child to look at first, if the node is not finished; the other has the
  // opposite sign.
  std::optional<Node> solve(const Root& root, const Node& node, const Options& options,
                            const std::function<void(double)>& report);

 private:
  double enumerate(const Root& root, const Context& context);
  void find_points(const Root& root, Task& task, const Matrix<double>& factor, double work);
  void offer(const Root& root, const Context& context, const Spins& x, const char* source);
  Merge choose_branching(const Matrix<double>& factor);

  Subproblem subproblem_;
  Symmetric scaled_;
  Engines engines_;
  CutLoop loop_;
  CutState state_;
  LocalSearch local_search_;
  Prover prover_;
  Bracket bracket_;
  Spins x_, root_x_;
  Vector field_, point_, scores_;
  Matrix<double> transposed_, products_;
};

}  // namespace spherebound
