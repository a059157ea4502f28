// The limited-memory BFGS approximation of an inverse Hessian.
#pragma once

#include <array>
#include <span>

#include "linalg/matrix.hpp"

namespace spherebound {

template <class T, int Memory>
class Lbfgs {
 public:
  void reset(std::size_t size) {
    steps_.resize(Memory, static_cast<int>(size));
    changes_.resize(Memory, static_cast<int>(size));
    count_ = 0;
    scale_ = 1;
  }

  // Drops the pairs, and keeps the step length that they taught.
  void forget() { count_ = 0; }
  bool empty() const { return count_ == 0; }

  // Learns from a step and the change of gradient that it caused, if its curvature is positive.
  // `metric` is the diagonal that the approximation starts from, up to a scale.
  template <class Step, class Change, class Metric>
  void update(const Step& step, const Change& change, const Metric& metric) {
    newest_ = (newest_ + 1) % Memory;
    auto s = row(steps_, newest_) = step;
    auto y = row(changes_, newest_) = change;
    const T curvature = s.dot(y);
    const T length = y.dot(metric.cwiseProduct(y));
    if (curvature > 0 && std::isnormal(1 / curvature) && std::isnormal(curvature / length)) {
      reciprocal_[newest_] = 1 / curvature;
      scale_ = curvature / length;
      count_ = std::min(count_ + 1, Memory);
    } else {
      newest_ = (newest_ + Memory - 1) % Memory;
      count_ = std::min(count_, Memory - 1);
    }
  }

  // Multiplies by the inverse Hessian, in place, by the two-loop recursion.
  template <class Metric>
  void apply(std::span<T> values, const Metric& metric) {
    auto vector = as_vector(values);
    std::array<T, Memory> weights;
    for (int age = 0; age < count_; ++age) {
      const int k = (newest_ + Memory - age) % Memory;
      weights[age] = reciprocal_[k] * row(steps_, k).dot(vector);
      vector -= weights[age] * row(changes_, k);
    }
    vector = scale_ * metric.cwiseProduct(vector);
    for (int age = count_ - 1; age >= 0; --age) {
      const int k = (newest_ + Memory - age) % Memory;
      vector += (weights[age] - reciprocal_[k] * row(changes_, k).dot(vector)) * row(steps_, k);
    }
  }

 private:
  static auto row(Matrix<T>& matrix, int k) {
    return as_vector(std::span<T>(matrix[k], matrix.cols()));
  }

  Matrix<T> steps_, changes_;
  std::array<T, Memory> reciprocal_{};
  int newest_ = 0;
  int count_ = 0;
  T scale_ = 1;
};

}  // namespace spherebound
