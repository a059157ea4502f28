// Bounds from outside the tree: for the parts that wait, for a part whose tree gains little, and
// the plain bound of the whole problem, since presolve is not sure to keep that.
#pragma once

#include "model/bisection.hpp"
#include "search/part_contexts.hpp"

namespace spherebound {

class Survey {
 public:
  // `poll` may throw. All that is passed by reference must outlive it.
  Survey(const Problem& problem, const SearchOptions& options, std::function<void()> poll)
      : problem_(problem), options_(options), poll_(std::move(poll)) {}

  bool is_of_bisection() const { return Bisection::is_one(problem_); }

  // On x'Qx of the lifted problem.
  double bound() const { return bound_; }
  void lower(double bound) { bound_ = std::min(bound_, bound); }

  // The better of v(0) and the termwise bound of the whole, within these seconds and, unless they
  // are negative, these iterations. It ends once v(0) is seen to be above `known`, and does nothing
  // once more time would not help.
  void bound_whole(double known, double seconds, std::int64_t iterations = -1);

  // Solves the root of a part for some seconds, with no branching to follow. The bound is on the
  // part's x'Qx.
  struct Outcome {
    double bound;
    bool is_final;  // Whether more time would not help.
  };
  Outcome bound_root(const TreeContext& tree, double seconds) const;

 private:
  Options options_for(double seconds) const;

  const Problem& problem_;
  const SearchOptions& options_;
  const std::function<void()> poll_;
  double bound_ = kInfinity;
  bool is_whole_final_ = false;
};

}  // namespace spherebound
