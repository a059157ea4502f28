// Bounds a node by a linear program with the constraints in it, and branches on its x. One program
// serves all nodes below the one that it was set up on, so each starts from the basis of the last.
#pragma once

#include "search/linear/linear_base.hpp"
#include "search/linear/lp_model.hpp"

namespace spherebound {

class SimplexNode final : public LinearBase {
 public:
  SimplexNode() : LinearBase({3, 0.3}) {}

  // Of a node that has its task.
  static bool suits(ActiveNode& node);

  // Sets the program up at such a node.
  void begin(ActiveNode& node);

  const char* name() const override { return "linear"; }
  bool round() override;  // New cuts if the program is solved, then a slice of the simplex method.
  double round_work() const override { return 5e9; }
  void prove() override {}

  // Whether the solver has reached an optimum at this node, and its multipliers bear that out.
  bool is_solved() const { return is_solved_; }
  bool is_quick() const { return is_quick_; }  // Whether each solve has fitted into one slice.
  bool has_products() const { return !model_.products().empty(); }

  // Rounds x, and anneals from there once the program is solved.
  void round_point();

  // Looks for a point near x and the best one, if that has had too little time.
  void search_neighbourhood();

  // After its rounds. The results are as that of NodeSolver::solve, and `solve` leaves the node as
  // it is unless `is_solved`.
  std::optional<Node> branch();
  std::optional<Node> solve(ActiveNode& node, const LinearKind& kind);

 private:
  void load(ActiveNode& node, const Contraction& contraction);
  void prove_empty();
  bool solve_again();
  bool is_finished() const { return node_->tree().incumbent.closes(node_->bound()); }
  Spins rounded() const;
  int choose_variable() const;

  LpModel model_;
  std::shared_ptr<LinearOrigin> origin_;  // Null until the first branching.
  Vector z_;
  Lp::Outcome outcome_ = Lp::Outcome::kFailed;
  bool is_solved_ = false;
  bool is_quick_ = true;

  // What the bound has lost for each unit by which a branching moved a variable down, and up.
  struct Losses {
    double sum = 0;
    int count = 0;
  };
  std::vector<std::array<Losses, 2>> losses_;
  std::array<Losses, 2> all_losses_;

  Deadline age_;
  double searched_ = 0;  // Seconds in neighbourhoods, and the free variables of the next.
  double width_ = 0;
  int failures_ = 0;
};

}  // namespace spherebound
