// Variables that rows of the form y - ab = 0 define, as in the encoding of a polynomial. The others
// are the inputs, and a point of those settles all the rest.
#pragma once

#include <optional>

#include "model/spins.hpp"

namespace spherebound {

class Circuit {
 public:
  // q is the model's lifted matrix. None if no row defines a variable, or if an input reaches too
  // many.
  static std::optional<Circuit> find(const Model& model, const Symmetric& q);

  int inputs() const { return static_cast<int>(reached_.size()); }
  // The constraints that a point of the inputs may miss.
  std::span<const int> open_rows() const { return open_rows_; }
  // About the multiply-adds of one flip, and the most spins that it changes.
  double flip_work() const { return flip_work_; }
  int most_reached() const { return most_reached_; }

  // A point that meets every definition, with its x'Qx. The running sums drift.
  class State {
   public:
    explicit State(const Circuit& circuit) : circuit_(circuit) {}

    // Keeps the inputs of x, whose last spin is 1, and starts the sums anew.
    void start(const Spins& x);
    void flip(int input);
    const Spins& x() const { return x_; }
    double value() const { return value_; }

   private:
    const Circuit& circuit_;
    Spins x_;
    Vector field_;
    double value_ = 0;
  };

 private:
  std::int8_t product(int y, const Spins& x) const {
    const std::int8_t a = x[factors_[y].first], b = x[factors_[y].second];
    return is_binary_ ? std::min(a, b) : static_cast<std::int8_t>(a * b);
  }
  bool always_meets(const Constraint& row) const;

  Symmetric q_;  // Sparse.
  bool is_binary_ = false;
  std::vector<std::pair<int, int>> factors_;  // Both are before their product; kOne for an input.
  std::vector<std::vector<int>> reached_;     // Each input, then in order what depends on it.
  std::vector<int> open_rows_;
  double flip_work_ = 0;
  int most_reached_ = 0;
};

}  // namespace spherebound
