// Takes the maximum over those spins of a problem without constraints for which that leaves a sum
// of pairs: a vertex of degree up to 3, one with a dominant edge, and a set of small treewidth that
// meets at most three others. The last variable always stays.
#pragma once

#include "presolve/contract.hpp"
#include "presolve/tables.hpp"

namespace spherebound {

class Elimination {
 public:
  // The tables may have this many entries in all.
  void run(const Context& context, const Symmetric& q, double most_entries);

  // In place of `run`: the rest is q itself.
  void keep_all(const Symmetric& q);

  // For each point of the rest, the best x'Qx of those that agree with it is its value plus the
  // offset, give or take the two errors. Only `error` differs from point to point.
  const Symmetric& rest() const { return rest_; }
  double offset() const { return offset_; }
  double offset_error() const { return offset_error_; }
  double error() const { return error_; }

  // The variable of q for each of the rest, in rising order.
  const std::vector<int>& variables() const { return variables_; }

  const std::vector<int>& steps() const { return choices_.listed(); }

  Spins restrict(const Spins& x) const;
  Spins expand(const Spins& own) const;

 private:
  int take_single_vertices(const Context& context);
  int take_subtrees(const Context& context, double& most_entries);
  int end_pass(Tables& tables);

  int order_ = 0;
  Symmetric rest_;
  std::vector<int> variables_;
  Choices choices_;
  double offset_ = 0;
  double offset_error_ = 0;
  double error_ = 0;
};

}  // namespace spherebound
