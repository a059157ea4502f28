// Where the searches by moves start, and how long they go on. Without counting rows there are none.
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
  // N, where a search stalls sooner than that. 0 without counting rows.
  double unit_of_work() const { return unit_of_work_; }

  // Each of these takes at most about `work` multiply-adds, and tells if it found a feasible point.
  // The first starts from the last column of X, and then from roundings that lean on it.
  bool from_factor(const Matrix<double>& factor, double work);
  bool from_point(const Spins& x, double work);

 private:
  double search(double limit);

  const Context& context_;
  Random& random_;
  const Report report_;
  std::optional<MoveSearch> search_;
  double unit_of_work_ = 0;
  Vector lean_;
  Spins x_;
};

}  // namespace spherebound
