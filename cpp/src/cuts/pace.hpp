// How fast a bound falls, round by round.
#pragma once

#include "linalg/matrix.hpp"
#include "linalg/rounding.hpp"

namespace spherebound {

class Pace {
 public:
  // It looks back by this share of the rounds, and by at least so many.
  Pace(int least_window, double share) : least_window_(least_window), share_(share) {}

  void clear() { history_.clear(); }
  void add(double value) { history_.push_back(value); }
  int rounds() const { return static_cast<int>(history_.size()); }
  double last() const { return history_.empty() ? kInfinity : history_.back(); }

  // How many rounds it needs to fall by `distance`. It is 0 until there are enough to tell.
  double rounds_to_gain(double distance) const {
    const int window = std::max(least_window_, static_cast<int>(share_ * rounds()));
    if (rounds() <= window) return 0;
    const double pace = (history_[rounds() - 1 - window] - history_.back()) / window;
    return pace > 0 ? distance / pace : kInfinity;
  }

 private:
  int least_window_;
  double share_;
  Vector history_;
};

}  // namespace spherebound
