// The same linear relaxation where all constraints are one-hot groups without a common variable:
// the local polytope. Its multipliers come from sequential tree-reweighted message passing
// (Kolmogorov, 2006), which needs no solver, and only time in proportion to the products.
#pragma once

#include "search/linear/linear_base.hpp"

namespace spherebound {

class Marginals final : public LinearBase {
 public:
  Marginals() : LinearBase({3, 0.3}) {}

  // False if it does not suit the node, which has its task.
  bool begin(ActiveNode& node);

  const char* name() const override { return "message passing"; }
  bool round() override;
  double round_work() const override;
  double proof_work() const override { return 3 * round_work(); }
  double estimate() const override { return to_task(scaling_.unscaled(estimate_)); }
  void prove() override;

  // Offers the point that the messages favour, and anneals from there.
  void decode();

  // The last proof, with the slack moved from the tables to the variables, which it may then fix.
  void gather_and_prove();

 private:
  // A group's view of the products that it shares with another. Those of its variable a and the
  // other's b gain tables_[table + a * stride + b * other_stride].
  struct Link {
    int other;
    int table, stride, other_stride;
    int message, other_message;  // What each side has taken out of the table, for each variable.
  };
  struct Group {
    int row;
    double unit;  // The row is this times the number of ones, less 1.
    std::vector<int> variables;
    std::vector<Link> links;
  };

  bool find_groups(const Constraints& constraints, int order);
  bool fill_tables();
  void believe(const Group& group);
  void take(const Link& link, int size);
  void pass(bool is_forward);

  std::vector<Group> groups_;
  std::vector<int> group_of_, place_of_;  // By variable. The group is -1 if there is none.
  Vector gains_, tables_, messages_, beliefs_;
  double constant_ = 0;
  double estimate_ = kInfinity;
};

}  // namespace spherebound
