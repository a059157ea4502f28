// Works on one node: reduces it, looks for points, tightens its bound, and chooses the branching.
#pragma once

#include "search/linear/marginals.hpp"
#include "search/linear/simplex_node.hpp"
#include "search/nodes/cutting_node.hpp"
#include "search/nodes/integer_node.hpp"
#include "search/nodes/sparse_node.hpp"
#include "search/nodes/splitting_node.hpp"

namespace spherebound {

class NodeSolver {
 public:
  // Calls `report` with each better bound on the node, since `options.poll` may end the work at any
  // time. Returns the child to look at first, if the node is not finished; the other has the
  // opposite sign.
  std::optional<Node> solve(const TreeContext& tree, const Node& node, const Options& options,
                            const std::function<void(double)>& report);

 private:
  std::optional<Node> work_on(const ColdKind& kind);
  std::optional<Node> work_on(const CutKind& kind);
  std::optional<Node> work_on(const FrozenKind& kind);
  std::optional<Node> work_on(const SplittingKind& kind);
  std::optional<Node> work_on(const CycleKind& kind);
  std::optional<Node> work_on(const LinearKind& kind);

  bool begin_dense();
  bool begin_linear();
  bool judge_linear();
  bool leaves_share(double share) const;
  void join_linear(Rounds& rounds);
  std::optional<Node> branch_linear();
  void begin_plain();
  bool take_plain(bool is_whole);
  bool finish_plain();
  std::optional<Node> solve_dense_root();
  std::optional<Node> choose_tree();
  std::optional<Node> solve_sparse_root();

  ActiveNode node_;
  Engines engines_;
  PlainRounds plain_;
  CuttingNode cutting_;
  SplittingNode splitting_;
  SparseNode sparse_;
  IntegerNode integers_;
  Marginals marginals_;
  SimplexNode simplex_;
  bool is_whole_ = false;  // Whether the node is that of the whole tree.
  // Of the present root: whether it has set the program up, and whether that needs no rival.
  bool has_simplex_ = false;
  bool simplex_wins_ = false;
  bool is_lattice_ = false;            // Whether its cycles have left little of the plain gap.
  std::optional<double> first_bound_;  // Before any linear relaxation.
  bool is_narrowed_ = false;           // Whether fixed variables make it start again.
};

}  // namespace spherebound
