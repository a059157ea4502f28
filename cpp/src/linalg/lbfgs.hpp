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
  template <class Step, class Change>
  void update(const Step& step, const Change& change, std::span<const T> metric) {
    newest_ = (newest_ + 1) % Memory;
    row(steps_, newest_) = step;
    const auto y = row(changes_, newest_) = change;
    const T curvature = rows::dot(steps_[newest_], changes_[newest_], steps_.stride());
    const T length = y.dot(as_vector(metric).cwiseProduct(y));
    if (curvature > 0 && std::isnormal(1 / curvature) && std::isnormal(curvature / length)) {
      reciprocal_[newest_] = 1 / curvature;
      scale_ = curvature / length;
      count_ = std::min(count_ + 1, Memory);
    } else {
      newest_ = (newest_ + Memory - 1) % Memory;
      count_ = std::min(count_, Memory - 1);
    }
  }

  // Multiplies by the inverse Hessian, in place, by the two-loop recursion. The values are padded.
  void apply(T* values, std::span<const T> metric) {
    const int size = steps_.stride();
    std::array<T, Memory> weights;
    for (int age = 0; age < count_; ++age) {
      const int k = (newest_ + Memory - age) % Memory;
      weights[age] = reciprocal_[k] * rows::dot(steps_[k], values, size);
      rows::add_scaled(values, -weights[age], changes_[k], size);
    }
    as_vector(std::span(values, metric.size())).array() *= scale_ * as_vector(metric).array();
    for (int age = count_ - 1; age >= 0; --age) {
      const int k = (newest_ + Memory - age) % Memory;
      const T weight = weights[age] - reciprocal_[k] * rows::dot(changes_[k], values, size);
      rows::add_scaled(values, weight, steps_[k], size);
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
