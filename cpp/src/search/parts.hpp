// A problem as its trees see it: presolved, and split into parts that are solved one after the
// other. Each part has a point and a bound at all times.
#pragma once

#include <mutex>

#include "presolve/presolve.hpp"

namespace spherebound {

// Values are those of x'Qx. A point of the whole is one of what the presolve has left.
class Parts {
 public:
  // q must outlive it, and x is a point of q. Without `splits` there is one part.
  Parts(const Symmetric& q, std::optional<Presolve> presolve, bool splits, const Spins& x);

  const Symmetric& whole() const { return presolve_ ? presolve_->rest() : q_; }
  const std::optional<Presolve>& presolve() const { return presolve_; }
  Spins reduced(const Spins& x) const {
    return presolve_ && !x.empty() ? presolve_->restrict(x) : x;
  }
  Spins expanded(const Spins& x) const { return presolve_ ? presolve_->expand(x) : x; }

  int size() const { return static_cast<int>(variables_.size()); }
  int present() const { return present_; }
  bool is_last() const { return present_ + 1 == size(); }
  int order(int k) const { return static_cast<int>(variables_[k].size()); }

  const std::vector<int>& variables(int k) const { return variables_[k]; }

  // That of part k, which may live in `storage`.
  const Symmetric& matrix(int k, Symmetric& storage) const;

  // Any thread may call these. Each part that waits keeps the better point.
  Spins part_of(int k, const Spins& x) const;
  Spins point(int k) const;
  void offer(const Spins& x);
  void offer(int k, const Spins& own);
  // The point of the whole, with this one for the present part. Empty if that is.
  Spins with(const Spins& own) const;
  // What all else adds to the value of part k, on q.
  double others_value(int k) const;

  // The present part is solved, and the parts up to it have this bound.
  void advance(const Spins& own, double solved_bound);
  double solved_bound() const { return solved_bound_; }
  // How far that is above their value.
  double spent_gap() const { return std::max(solved_bound_ - solved_value_, 0.0); }

  // What is known of a part apart from its tree. After `lower`, call `add_up_bounds`.
  double bound(int k) const { return bounds_[k]; }
  double gap(int k) const;
  void lower(int k, double bound) { bounds_[k] = std::min(bounds_[k], bound); }
  void add_up_bounds();

  // On the whole and on q, given the bound of the present part's tree.
  double bound_on_whole(double tree) const;
  double bound_on_q(double tree) const;

  // The weight of the present part among those that are not solved.
  double share() const;

 private:
  template <class Visit>
  void for_entries(int k, const Visit& visit) const;
  double value_of(int k, const Spins& x) const;
  void place(int k, const Spins& own, Spins& x) const;

  const Symmetric& q_;
  const std::optional<Presolve> presolve_;
  std::vector<std::vector<int>> variables_;
  int present_ = 0;
  double solved_bound_ = 0;
  double solved_value_ = 0;
  Vector bounds_;
  Vector later_bounds_, later_sizes_;  // Entry k is the sum over the parts from k on.

  mutable std::mutex mutex_;
  Spins x_;  // Its last spin, which all parts share, is 1.
  Vector values_;
  double total_ = 0;
};

}  // namespace spherebound
