// The augmented Lagrangian of the constrained problem, as a function of V with unit rows:
//
//     L(VV', alpha) - sum (u_k^2 - z_k^2) / (2 rho_k),   u_k = z_k - rho_k g_k(VV'),
//
// where u_k stops at 0 for an inequality, and quasi-Newton ascent on it.
#pragma once

#include <vector>

#include "constrained/odd_sums.hpp"
#include "linalg/lbfgs.hpp"
#include "task/task.hpp"

namespace spherebound {

struct AugmentedReport {
  double value = 0;
  double objective = 0;  // L
  double gradient = 0;   // The root mean square of the angles that the rows want to turn by.
  double pull = 0;       // The same measure, of the force that u - z exerts.
  double weight = 0;     // The sum of the rows' curvatures without the penalty.
  double violation = 0;
  double slackness = 0;  // sum u_k g_k
};

// T is float or double.
template <class T>
class Augmented {
 public:
  // The sums count as further constraints.
  void prepare(const Objective& objective, const Constraints& constraints,
               std::span<const WeightedCut> sums);
  void start(const Matrix<double>& factor);

  // Sets z, and rho_k = penalty / |Q_k|^2. Call it before the first step.
  void set_multipliers(const Context& context, std::span<const double> z, double penalty);

  // False if no step helps. It may leave V as it is once the time is up.
  bool step(const Context& context);

  const AugmentedReport& report() const { return now_.report; }
  const Matrix<T>& factor() const { return now_.factor; }
  std::span<const T> multipliers() const { return now_.multipliers; }  // u

 private:
  struct Entry {
    int pair;
    T value;
  };
  using Reals = std::vector<T, Aligned<T>>;
  struct Point {
    Matrix<T> factor;
    Matrix<T> gradient;         // Half of it, along the spheres.
    Reals values, multipliers;  // g and u
    AugmentedReport report;
    double noise = 0;  // What rounding may have done to the value.
  };

  // What the constraints add up to.
  struct Totals {
    double pushed = 0;  // sum u_k <Q_k, X>
    double slackness = 0;
    double penalty = 0;
    double pull = 0;
    double sizes = 0;
    double violation = 0;
  };

  void evaluate(const Context& context, Point& point);
  void form_values(const Context& context, Point& point);
  void form_gradient(const Context& context, Point& point);
  Totals add_up_rows(const Point& point) const;
  void form_entries(const Context& context, const Matrix<T>& factor);
  void form_product(const Context& context, const Matrix<T>& factor, Matrix<T>& product);
  void update_metric();

  const Objective* objective_ = nullptr;
  const Constraints* constraints_ = nullptr;

  // With many pairs in the constraints, a pair is a place in an N-by-N upper triangle, and Q joins
  // them there. With few, it is a place in `pairs_`.
  bool all_pairs_ = false;
  std::vector<Term> pairs_;
  std::vector<Entry> entries_;
  OddSums<T> sums_;
  bool sums_by_pairs_ = false;
  Reals constants_, squares_, floors_;  // By constraint: g(0), |Q_k|^2, and the least u.
  bool has_values_ = false;
  const Symmetric* stored_q_ = nullptr;
  Symmetric compact_q_;
  Matrix<T> q_;
  std::vector<T> q_values_;
  Matrix<T> x_, weights_;  // By pair: X, and the sum of u_k Q_k.

  double penalty_ = 0;
  Reals z_, penalties_, column_weights_;
  Point now_, trial_;
  Lbfgs<T, 6> memory_;
  Matrix<T> metric_, direction_, transposed_, gram_;
  Vector forces_, across_, stiffness_;
};

}  // namespace spherebound
