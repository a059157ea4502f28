#include "proof/lanczos.hpp"

#include "linalg/rounding.hpp"

namespace spherebound {

void Lanczos::start(int order, Random& random) {
  for (auto* vector : {&previous_, &current_, &next_}) {
    vector->reserve(padded(order));
    advise_huge_pages(vector->data(), vector->capacity() * sizeof(double));
    vector->assign(padded(order), 0);
  }
  for (int i = 0; i < order; ++i) current_[i] = random.normal();
  as_vector(current_).normalize();
  diagonal_.clear();
  off_diagonal_.assign(1, 0);
  exhausted_ = false;
}

void Lanczos::advance() {
  auto next = as_vector(next_);
  const double coupling = off_diagonal_.back();
  next -= coupling * as_vector(previous_);
  const double diagonal = next.dot(as_vector(current_));
  next -= diagonal * as_vector(current_);
  const double length = next.norm();
  diagonal_.push_back(diagonal);
  off_diagonal_.push_back(length);
  exhausted_ = !(length > 16 * kEpsilon * (std::abs(diagonal) + coupling));
  if (exhausted_) return;
  next /= length;
  previous_.swap(current_);
  current_.swap(next_);
}

// Bisection: a number is above every eigenvalue of the tridiagonal T exactly when tI - T has
// positive pivots.
double Lanczos::largest() const {
  double low = as_vector(diagonal_).maxCoeff();
  double high = low + 2 * as_vector(off_diagonal_).maxCoeff();
  for (int halving = 0; halving < 52; ++halving) {
    const double middle = (low + high) / 2;
    double pivot = 1;
    for (int k = 0; k < steps() && pivot > 0; ++k) {
      pivot = middle - diagonal_[k] - off_diagonal_[k] * off_diagonal_[k] / pivot;
    }
    (pivot > 0 ? high : low) = middle;
  }
  return high;
}

}  // namespace spherebound
