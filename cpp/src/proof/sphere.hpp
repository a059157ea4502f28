// Enumerates the integers of a form within a sphere, one after the other (sphere decoding).
//
// For shifts m_g >= 0, the form is |U(u, 1)|^2 + sum_g m_g (reach_g^2 - u_g^2) + floor, where U is
// triangular. Each integer adds a term that is not negative, so a partial sum bounds all below it.
#pragma once

#include "proof/enumeration.hpp"
#include "proof/integer_form.hpp"

namespace spherebound {

class Sphere {
 public:
  // Any shifts and any order of the integers give true bounds. The last of the order is set first.
  // False if the shifted form is not definite. The form must outlive the sphere.
  bool factorize(const IntegerForm& form, std::span<const double> shifts,
                 std::span<const int> order);

  // On x'Qx, before any enumeration.
  double bound() const { return margin_ - floor_; }

  // Offers one set of digits for each u whose x'Qx may be above both the collector's level and
  // `bound() - radius`. Returns a bound on all other u.
  //
  // With a `slope`, it gives up a partial point whose sum rises faster than the slope times the
  // radius over the whole depth. It then only looks for points, and returns infinity.
  double enumerate(const Context& context, const Collector& collector, double radius,
                   double slope = kInfinity);
  double work() const { return static_cast<double>(work_); }  // Of that, in partial points.

 private:
  void descend(int k, double sum);
  void set_limits();

  const IntegerForm* form_ = nullptr;
  std::vector<int> order_;
  Matrix<double> upper_;
  Vector shifts_, reach_;
  double floor_ = 0;
  double margin_ = 0;

  // Of one enumeration. sums_[k][j] is what the integers from j on add to row k of U(u, 1), and
  // is right above stale_[k].
  const Context* context_ = nullptr;
  const Collector* collector_ = nullptr;
  double radius_ = 0, slope_ = 0, level_ = 0;
  std::int64_t work_ = 0;
  Vector u_, limits_;
  Matrix<double> sums_;
  std::vector<int> stale_;
};

}  // namespace spherebound
