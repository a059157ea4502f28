// A relaxation that is tightened round by round, and can be left and taken up again.
#pragma once

#include "cuts/pace.hpp"
#include "task/task.hpp"

namespace spherebound {

// Bounds are on the objective of its task. Work is in multiply-adds of a large product.
class Relaxation {
 public:
  virtual const char* name() const = 0;

  // False if it cannot go on.
  virtual bool round() = 0;

  // About the work of the next round, and of `prove`.
  virtual double round_work() const = 0;
  virtual double proof_work() const { return 0; }

  // The bound that the multipliers are likely to prove. It is not a bound.
  virtual double estimate() const = 0;

  // Proves what the multipliers give. `close_in` may give up once it cannot reach the target.
  virtual void prove() = 0;
  virtual void close_in(double /*target*/) { prove(); }
  virtual const UpperBound& proven() const = 0;

  // The best that it has proven. One that reports its own bounds leaves `proven` empty.
  virtual double bound() const { return proven().value(); }

  // Where the estimate is likely to be once its rounds have grown by this factor. Gains are taken
  // to fall off as 1 / rounds.
  virtual double outlook(double growth) const {
    const double rounds_per_unit = pace_.rounds_to_gain(1);
    return pace_.last() -
           (rounds_per_unit > 0 ? pace_.rounds() * std::log(growth) / rounds_per_unit : 0);
  }

  // Whether it may still get down to a rival's bound.
  virtual bool can_reach(double rival) const {
    constexpr double kCatchUpRounds = 20;
    return pace_.last() <= rival || pace_.rounds_to_gain(pace_.last() - rival) <= kCatchUpRounds;
  }

  const Pace& pace() const { return pace_; }
  int rounds() const { return pace_.rounds(); }

 protected:
  explicit Relaxation(Pace pace) : pace_(std::move(pace)) {}
  ~Relaxation() = default;

  Pace pace_;
};

// About the work of one step of a low-rank engine with a factor of this rank.
inline double step_work(const Task& task, int rank) {
  const Symmetric& q = task.objective.q;
  const auto entries = static_cast<double>(q.stored().size());
  const auto terms = static_cast<double>(task.constraints.terms.size());
  return padded(rank) * (entries * (q.is_dense ? 0.7 : 2) + 4 * terms +
                         (task.constraints.empty() ? 40.0 : 200.0) * q.order);
}

}  // namespace spherebound
