// Measures a point X = FF' in float64, and hands it to the bracket.
#pragma once

#include "linalg/product.hpp"
#include "task/task.hpp"

namespace spherebound {

class PointMeter {
 public:
  // F has unit rows. Returns L. Under constraints the bracket keeps the latest point, since an
  // infeasible one can have any value; otherwise it keeps the best.
  double measure(Task& task, const Matrix<double>& factor) {
    form_gram(task.context, factor, gram_);
    multiply(task.context, task.objective.q, factor, product_);
    const double square = squared_norm(gram_);
    const double inner = as_vector(factor.flat()).dot(as_vector(product_.flat()));
    const double lower = task.objective.lagrangian(inner, square);
    if (task.constraints.empty()) {
      task.bracket.offer_point(lower, factor, square);
    } else {
      values_.resize(task.constraints.size());
      task.constraints.evaluate(task.context, factor, product_, values_);
      task.bracket.set_point(lower, factor, square, task.constraints.violation(values_));
    }
    return lower;
  }

  // g_k at the last point.
  const Vector& values() const { return values_; }

 private:
  Matrix<double> gram_, product_;
  Vector values_;
};

}  // namespace spherebound
