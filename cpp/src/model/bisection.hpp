// A problem in spins whose one constraint is (sum of x)^2 = n mod 2, stored without its n^2 terms.
// `Problem::model` and `Problem::lifted` write those out when they are first called, so code that
// knows nothing of this class sees an ordinary constraint.
#pragma once

#include <mutex>

#include "spherebound/problem.hpp"

namespace spherebound {

class Bisection {
 public:
  // `bare` is in spins, with no constraint and no linear term. Throws std::invalid_argument if not.
  static Problem make(Problem bare);

  static bool is_one(const Problem& problem) { return problem.bisection_ != nullptr; }

  // A bisection without its constraint. Any other problem is returned as it is.
  static const Problem& bare(const Problem& problem) {
    return is_one(problem) ? problem.bisection_->bare_ : problem;
  }

  const Problem& expanded() const;
  bool is_balanced(std::span<const double> x) const;

 private:
  Problem bare_;
  mutable std::mutex mutex_;
  mutable std::unique_ptr<Problem> expanded_;
};

}  // namespace spherebound
