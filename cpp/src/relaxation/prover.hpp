// Upper bounds on v(alpha) that hold in spite of rounding. For any y and V such that
//
//     Diag(y) - Q + alpha VV' is positive semidefinite,
//     v(alpha) <= e'y + (alpha / 2) (N^2 + |V'V|^2).
//
// With VV' the psd part of (Q - Diag(y)) / alpha, this is the dual function of (24).
// docs/certificates.md derives the bound and its margin.
#pragma once

#include <span>

#include "linalg/lanczos.hpp"
#include "linalg/sparse_cholesky.hpp"
#include "relaxation/task.hpp"

namespace spherebound {

// Covers every underflow, since the data are scaled to about 1 and N is below 2^31.
inline constexpr double kUnderflowMargin = 1e-200;

// Multipliers that may need a shift, y + t e, to prove anything.
struct Candidate {
  std::span<const double> y;
  const Matrix<double>& factor;  // V; not read at alpha = 0.
  double square;                 // |V'V|^2, by form_gram and squared_norm.
};

class Prover {
 public:
  // Call before the first proof for a new Q.
  void reset() { plan_ = Plan::kNone; }

  // The shift that brings the candidate's bound up to `target`. It is negative if none does.
  static double room(const Objective& objective, const Candidate& candidate, double target);

  // Tries one shift, and on success offers the bound to the bracket.
  bool prove(Task& task, const Candidate& candidate, double shift);

  // Offers the bracket about the best bound that the candidate can give. It cannot fail. A
  // positive `guess` is a shift that is likely to be nearly enough.
  void prove_best(Task& task, const Candidate& candidate, double guess = 0);

  // The bound that a dominant diagonal gives with no factorisation.
  void prove_trivial(Task& task);

  // Whether Cholesky succeeds on Diag(y) - Q + alpha VV'.
  bool is_definite(const Context& context, const Objective& objective, std::span<const double> y,
                   const Matrix<double>& factor);

 private:
  enum class Plan { kNone, kDense, kSparse, kLanczos };

  void make_plan(const Context& context, const Objective& objective);
  void run_lanczos(Task& task, const Candidate& candidate, int steps);
  double likely_shift(Task& task, const Candidate& candidate, double wanted, int most_steps);
  void shift_multipliers(const Candidate& candidate, double shift);
  void offer(Task& task, const Candidate& candidate);

  Plan plan_ = Plan::kNone;
  double work_ = 0;
  SparseCholesky sparse_;
  Lanczos lanczos_;
  Matrix<double> dense_;
  Matrix<double> transposed_;
  Vector shifted_;
  Vector weights_;
};

}  // namespace spherebound
