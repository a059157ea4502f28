// A bound on v(alpha) that holds in spite of rounding, and the multipliers that prove it. For any y
// and V such that
//
//     Diag(y) - Q + alpha VV' is positive semidefinite,
//     v(alpha) <= e'y + (alpha / 2) (N^2 + |V'V|^2).
//
// With VV' the psd part of (Q - Diag(y)) / alpha, this is the dual function of (24).
// A balanced objective adds mu (ee' - I) to the matrix, and takes mu (N - N mod 2) from the bound.
// docs/certificates.md derives the bound and its margin.
#pragma once

#include "linalg/rounding.hpp"
#include "proof/definiteness.hpp"
#include "proof/dualized.hpp"
#include "proof/split.hpp"
#include "proof/top_eigenvalue.hpp"

namespace spherebound {

struct Sums {
  double bound;   // e'y + (alpha / 2) (N^2 + |V'V|^2)
  double margin;  // For rounding in that sum, in forming the matrix and in factorising it.
};

// `square` is |V'V|^2, and `longest` the most terms in an inner product of the factorisation.
Sums add_up_bound(const Objective& objective, Multipliers multipliers, double square, int longest);

// Nothing else can lower a bound. It takes multipliers and never a number: it runs the test itself,
// and adds the value up from what it then stores. An offer that is no better changes nothing.
class UpperBound {
 public:
  // Minus infinity if the constraints cannot be met.
  double value() const { return value_; }
  bool is_certified() const { return certified_; }

  // As in Certificate. An empty z stands for zeros.
  const Vector& y() const { return y_; }
  const Vector& z() const { return z_; }
  const std::vector<Cut>& cuts() const { return cuts_; }
  const std::vector<int>& cycles() const { return cycles_; }  // As in Constraints.
  const Matrix<double>& factor() const { return factor_; }
  double balance() const { return balance_; }

  void clear();

  // For y + shift e. True if the factorisation succeeds.
  bool offer(const Context& context, Definiteness& test, const Objective& objective,
             Multipliers multipliers, double shift);

  // The same where no factorisation fits, which is not certified. Without a shift, it takes the one
  // that `most_steps` Lanczos steps give.
  bool offer_likely(const Context& context, TopEigenvalue& top, Random& random,
                    const Objective& objective, Multipliers multipliers,
                    std::optional<double> shift, int most_steps);

  // From a dominant diagonal, with no factorisation. It is exact for N <= 1.
  void offer_trivial(const Objective& objective);

  // From another bound on the same objective under the same constraints.
  void offer_copy(const UpperBound& other);

  // From a bound on v(0) of the same matrix, whose y proves v(0) + alpha N^2 / 2 without any V.
  void offer_without_alpha(const Objective& objective, const Objective& plain,
                           const UpperBound& bound);

  // From bounds on its two parts.
  void offer_split(const Split& split, const UpperBound& first, const UpperBound& second);

  // From a bound on the dualized objective.
  void offer_dualized(const Dualized& dualized, const UpperBound& bound);

  // From a bound on sum z_k g_k alone. True if that is negative, so that no X is feasible.
  bool offer_infeasible(const Dualized& dualized, const UpperBound& bound);

 private:
  double square_of(const Context& context, const Objective& objective,
                   const Matrix<double>& factor);
  void set_trial(std::span<const double> y, double shift);
  void take_trial(const Objective& objective, Multipliers trial, Sums sums, bool certified);
  void take(const Objective& objective, double value, bool certified);
  void take(const Dualized& dualized, const UpperBound& bound, double value);

  double value_ = kInfinity;
  bool certified_ = true;
  std::uint64_t serial_ = 0;  // Of the objective, if the bound holds for it without constraints.
  Vector y_, z_;
  double balance_ = 0;
  std::vector<Cut> cuts_;
  std::vector<int> cycles_;
  Matrix<double> factor_;

  Vector trial_;
  Matrix<double> gram_;
};

}  // namespace spherebound
