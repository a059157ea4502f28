// The Lanczos iteration for the largest eigenvalue, with three vectors of memory.
#pragma once

#include <vector>

#include "linalg/matrix.hpp"
#include "linalg/random.hpp"

namespace spherebound {

class Lanczos {
 public:
  // Starts from a direction that is uniform on the sphere.
  void start(int order, Random& random);

  // Runs on to `steps` steps, or until the Krylov space is exhausted. apply(x, product) is the
  // operator, on vectors that are padded with zeros.
  template <class Apply>
  void extend(int steps, const Apply& apply) {
    while (this->steps() < steps && !exhausted_) {
      apply(std::span<const double>(current_), std::span<double>(next_));
      advance();
    }
  }

  int steps() const { return static_cast<int>(diagonal_.size()); }
  bool exhausted() const { return exhausted_; }

  // The largest Ritz value, which approaches the largest eigenvalue from below.
  double largest() const;

 private:
  void advance();

  Vector previous_, current_, next_;
  Vector diagonal_, off_diagonal_;
  bool exhausted_ = false;
};

}  // namespace spherebound
