// Works on one node: reduces it, looks for points, tightens its bound, and chooses the branching.
#pragma once

#include "engines/engines.hpp"
#include "search/cutting_node.hpp"
#include "search/sparse_node.hpp"
#include "search/splitting_node.hpp"

namespace spherebound {

class NodeSolver {
 public:
  // Calls `report` with each better bound on the node, since `options.poll` may end the work at any
  // time. Returns the child to look at first, if the node is not finished; the other has the
  // opposite sign.
  std::optional<Node> solve(const Root& root, const Node& node, const Options& options,
                            const std::function<void(double)>& report);

 private:
  std::optional<Node> work_on(const Root& root, const Node& node, const Options& options,
                              const std::function<void(double)>& report);
  bool relax_sparse();
  std::optional<Node> solve_sparse_root();
  std::optional<Node> solve_dense(bool is_root);
  bool begin_root();
  bool refine_plain(Method method, double gap, std::int64_t iterations);
  std::optional<Node> solve_root();
  std::optional<Node> tighten_root();

  NodeWork work_;
  Engines engines_;
  CuttingNode cutting_;
  SplittingNode splitting_;
  SparseNode sparse_;
};

}  // namespace spherebound
