// What the engines share. All numbers here are scaled like Lifted::q and leave out the offset.
#pragma once

#include <vector>

#include "linalg/random.hpp"
#include "linalg/rounding.hpp"
#include "linalg/symmetric.hpp"
#include "relaxation/budget.hpp"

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

  double upper = kInfinity;
  Vector y;  // With proof_factor, as in Certificate.
  Matrix<double> proof_factor;
  bool certified = true;

  void clear() {
    lower = -kInfinity;
    upper = kInfinity;
    certified = true;
  }

  void offer_point(double value, const Matrix<double>& unit_rows, double square_in) {
    if (!(value > lower)) return;
    lower = value;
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

  // The gap that will do above this value of L.
  double allowed_gap(double lower) const {
    return tol * std::max(std::abs(lower + offset) / (1 + tol), norm) - overhead;
  }

  bool met_by(const Bracket& bracket) const {
    return bracket.lower > -kInfinity && bracket.upper < kInfinity &&
           bracket.upper - bracket.lower <= allowed_gap(bracket.lower);
  }
};

class Prover;

// One unconstrained problem for an engine. The engine leaves a point and a proof in the bracket,
// however it ends.
struct Task {
  const Context& context;
  const Objective& objective;
  Goal goal;
  Budget& budget;
  Random& random;
  Prover& prover;
  Bracket& bracket;
};

}  // namespace spherebound
