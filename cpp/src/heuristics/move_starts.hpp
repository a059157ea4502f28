// Where the searches by moves start, and how long they go on. Without counting rows there are none,
// unless Q turns out to hold a penalty.
#pragma once

#include <functional>
#include <optional>

#include "heuristics/move_search.hpp"

namespace spherebound {

class MoveStarts {
 public:
  // Gets the best point of each search, and about its x'Qx.
  using Report = std::function<void(const Spins&, double)>;

  // q is dense. What is passed by reference must outlive the searches.
  MoveStarts(const Context& context, const Symmetric& q, const Constraints& constraints,
             Random& random, Report report);

  // Multiply-adds that are a small share of a bound: N^3, more under many rows and less for a large
  // N, where a search stalls sooner than that. 0 if there are no searches.
  double unit_of_work() const { return unit_of_work_; }

  // For a problem without constraints: turns the searches on if single flips cannot leave x, a
  // local optimum, where longer moves can. It draws no random number.
  bool finds_penalty(const Spins& x);

  // Each of these takes at most about `work` multiply-adds, and tells if it found a feasible point.
  // The first starts from the last column of X, and then from roundings that lean on it.
  bool from_factor(const Matrix<double>& factor, double work);
  bool from_point(const Spins& x, double work);

 private:
  void prepare(const CountingRows& rows);
  double search(double limit, bool anneals);

  const Context& context_;
  const Symmetric& q_;
  const Constraints& constraints_;
  Random& random_;
  const Report report_;
  std::optional<MoveSearch> search_;
  double unit_of_work_ = 0;
  Vector lean_;
  Spins x_;
};

}  // namespace spherebound
