// Constraints as a penalty on a point that changes by flips. The weight of a row rises while the
// point misses it, and all weights fall while it misses none.
#pragma once

#include "linalg/random.hpp"
#include "model/constraints.hpp"

namespace spherebound {

class Penalties {
 public:
  // Takes these rows of the constraints, which must outlive the searches.
  void prepare(const Symmetric& q, const Constraints& constraints, std::span<const int> rows);

  bool empty() const { return rows_.empty(); }
  bool has_linear_row() const { return has_linear_row_; }
  int size() const { return static_cast<int>(rows_.size()); }
  double links() const { return static_cast<double>(links_.size()); }
  int links_of(int i) const { return starts_[i + 1] - starts_[i]; }

  // The terms of a random one of the variable's rows. Empty if there is none, or it is not linear.
  std::span<const Term> linear_row(int i, Random& random) const;

  // A typical gain of a flip.
  double unit() const { return unit_; }

  // Sets the values of the rows, and with `start` their weights too.
  void measure(const Vector& x);
  void start(const Vector& x);

  // Changes the weights for one step. True if the point misses no row.
  bool adapt();

  double total() const;

  // What the flip of one variable, or of several different ones, would add. x is left as it was.
  double change(const Vector& x, int i) const;
  double change(Vector& x, std::span<const int> flips);

  // To be called after x_i has changed.
  void flipped(const Vector& x, int i);

 private:
  // A term of a row, seen from one of its variables.
  struct Link {
    int row;
    int other;
    double value;
  };

  double miss(int k, double value) const;

  const Constraints* constraints_ = nullptr;
  std::vector<Constraints::Row> rows_;
  std::vector<char> is_linear_;
  bool has_linear_row_ = false;
  std::vector<int> starts_;
  std::vector<Link> links_;  // By variable, then by row.
  double unit_ = 0;
  Vector values_, weights_;
  Vector shifts_;  // Zero between calls.
  std::vector<int> touched_;
};

}  // namespace spherebound
