// What the engines share. All numbers here are scaled like Lifted::q and leave out the offset.
#pragma once

#include <vector>

#include "linalg/random.hpp"
#include "model/constraints.hpp"
#include "proof/upper_bound.hpp"
#include "task/budget.hpp"

namespace spherebound {

// What is known of v(alpha): a point below it and a proof above it.
struct Bracket {
  double lower = -kInfinity;  // L(X, alpha)
  Matrix<double> factor;      // X = FF', with unit rows.
  double square = 0;          // |X|^2
  double violation = 0;       // If it is positive, `lower` is only an estimate.

  UpperBound upper;

  void clear() {
    lower = -kInfinity;
    factor.resize(0, 0);
    violation = 0;
    upper.clear();
  }

  // Takes the point of another bracket of the same task, and its bound if that is better.
  void take(const Bracket& other) {
    set_point(other.lower, other.factor, other.square, other.violation);
    upper.offer_copy(other.upper);
  }

  void offer_point(double value, const Matrix<double>& unit_rows, double square_in) {
    if (value > lower) set_point(value, unit_rows, square_in, 0);
  }

  void set_point(double value, const Matrix<double>& unit_rows, double square_in, double missed) {
    lower = value;
    violation = missed;
    factor.assign(unit_rows);
    square = square_in;
  }
};

// When a bracket is narrow enough.
struct Goal {
  double tol = 0;
  double offset = 0;
  double norm = 0;      // The least scale that tol is relative to.
  double overhead = 0;  // What will be added to the upper bound on its way back to the caller.

  // A proof at or below `enough` will do, and a feasible X above `hopeless` ends the attempt.
  double enough = -kInfinity;
  double hopeless = kInfinity;
  bool needs_proof = true;  // False if a proof that misses the goal is of no use.
  bool wants_bound = true;  // False if only the iterate is wanted: then no gap is small enough.

  double scale(double lower) const { return std::max(std::abs(lower + offset) / (1 + tol), norm); }
  double tolerated_gap(double lower) const {
    return wants_bound ? tol * scale(lower) - overhead : -kInfinity;
  }

  // The gap that will do above this value of L.
  double allowed_gap(double lower) const { return std::max(tolerated_gap(lower), enough - lower); }

  bool converged(const Bracket& bracket) const {
    const double gap = std::abs(bracket.upper.value() - bracket.lower);
    return bracket.violation <= tol && gap < kInfinity &&
           (gap <= tolerated_gap(bracket.lower) || gap == 0);
  }

  bool is_hopeless(const Bracket& bracket) const {
    return bracket.violation <= tol && bracket.lower > hopeless;
  }

  bool met_by(const Bracket& bracket) const {
    return bracket.upper.value() <= enough || converged(bracket);
  }
  bool settled_by(const Bracket& bracket) const { return met_by(bracket) || is_hopeless(bracket); }
};

// Where an engine may start. Either part may be missing.
struct Start {
  const Matrix<double>* factor = nullptr;
  std::span<const double> z;
  bool resumes = false;  // Whether the method of multipliers goes on where its last run has ended.
};

inline Start start_from(const Bracket& bracket) {
  return {bracket.lower > -kInfinity ? &bracket.factor : nullptr, {}};
}

class Prover;

// One problem for an engine. The engine leaves a point and a proof in the bracket,
// however it ends.
struct Task {
  const Context& context;
  const Objective& objective;
  const Constraints& constraints;
  Goal goal;
  Budget& budget;
  Random& random;
  Prover& prover;
  Bracket& bracket;

  // The same task with other constraints, such as the same ones and some cuts.
  Task under(const Constraints& others) const {
    return {context, objective, others, goal, budget, random, prover, bracket};
  }

  // The same task with a bracket of its own.
  Task into(Bracket& own) const {
    return {context, objective, constraints, goal, budget, random, prover, own};
  }
};

}  // namespace spherebound
