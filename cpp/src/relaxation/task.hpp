// What the engines share. All numbers here are scaled like Lifted::q and leave out the offset.
#pragma once

#include <vector>

#include "linalg/random.hpp"
#include "linalg/rounding.hpp"
#include "linalg/symmetric.hpp"
#include "relaxation/budget.hpp"
#include "relaxation/constraints.hpp"

namespace spherebound {

// The function (14) on the correlation matrices.
struct Objective {
  Objective(const Symmetric& matrix, double alpha_in)
      : q(matrix),
        order(matrix.order),
        alpha(alpha_in),
        norm(as_vector(matrix.stored()).norm()),
        absolute_sum(as_vector(matrix.stored()).lpNorm<1>()) {}

  // (14), from <Q, X> and |X|^2.
  double lagrangian(double inner, double square) const {
    return inner + alpha / 2 * (static_cast<double>(order) * order - square);
  }

  const Symmetric& q;
  int order;
  double alpha;
  double norm;
  double absolute_sum;
};

// What is known of v(alpha): a point below it and a proof above it.
struct Bracket {
  double lower = -kInfinity;  // L(X, alpha)
  Matrix<double> factor;      // X = FF', with unit rows.
  double square = 0;          // |X|^2
  double violation = 0;       // If it is positive, `lower` is only an estimate.

  double upper = kInfinity;  // Minus infinity if the constraints cannot be met.
  Vector y;                  // With z and proof_factor, as in Certificate.
  Vector z;
  Matrix<double> proof_factor;
  bool certified = true;

  void clear() {
    lower = -kInfinity;
    upper = kInfinity;
    violation = 0;
    z.clear();
    certified = true;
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

  double scale(double lower) const { return std::max(std::abs(lower + offset) / (1 + tol), norm); }
  double tolerated_gap(double lower) const { return tol * scale(lower) - overhead; }

  // The gap that will do above this value of L.
  double allowed_gap(double lower) const { return std::max(tolerated_gap(lower), enough - lower); }

  bool converged(const Bracket& bracket) const {
    const double gap = std::abs(bracket.upper - bracket.lower);
    return bracket.violation <= tol && gap < kInfinity &&
           (gap <= tolerated_gap(bracket.lower) || gap == 0);
  }

  bool is_hopeless(const Bracket& bracket) const {
    return bracket.violation <= tol && bracket.lower > hopeless;
  }

  bool met_by(const Bracket& bracket) const {
    return bracket.upper <= enough || converged(bracket);
  }
  bool settled_by(const Bracket& bracket) const { return met_by(bracket) || is_hopeless(bracket); }
};

// Where an engine may start. Either part may be missing.
struct Start {
  const Matrix<double>* factor = nullptr;
  std::span<const double> z;
};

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
};

}  // namespace spherebound
