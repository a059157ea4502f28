// The linear rows that count variables: one-hot rows, cardinalities, flows, conflicts, implications
// and triangles. Their coefficients are of one size, or twice that where variables were merged. The
// last variable is the number 1, and is in no row.
#pragma once

#include "model/constraints.hpp"

namespace spherebound {

class CountingRows {
 public:
  // A variable of a row, or a row of a variable.
  struct Entry {
    int index;
    int weight;
  };

  // The weights of the variables that are +1 add up to `count`, which belongs in [least, most].
  struct Row {
    int least;
    int most;
    int count = 0;

    int miss(int shift = 0) const {
      return std::max({least - count - shift, count + shift - most, 0});
    }
  };

  CountingRows(const Constraints& constraints, int order);

  int size() const { return static_cast<int>(rows_.size()); }
  const Row& operator[](int k) const { return rows_[k]; }
  std::span<const Entry> variables_of(int k) const { return variables_[k]; }
  std::span<const Entry> rows_of(int i) const { return rows_of_[i]; }

  // The constraints that have terms and are not among these rows.
  std::span<const int> others() const { return others_; }

  // 1 or -1 if the row says that exactly one variable has the sign of its weight times that, else
  // 0.
  int one_hot_sign(int k) const;

  void measure(const Vector& x);

  // Counts a flip of variable i to `sign`, and appends the rows that it makes the point miss.
  void flip(int i, int sign, std::vector<int>& missed) {
    for (const auto [k, weight] : rows_of(i)) {
      const bool was_met = rows_[k].miss() == 0;
      rows_[k].count += sign * weight;
      if (rows_[k].miss() > 0 && was_met) missed.push_back(k);
    }
  }

  void flip(int i, int sign) {
    for (const auto [k, weight] : rows_of(i)) rows_[k].count += sign * weight;
  }

 private:
  bool add(const Constraints::Row& row, std::span<const Term> terms, int last);

  std::vector<Row> rows_;
  std::vector<std::vector<Entry>> variables_, rows_of_;
  std::vector<int> others_;
};

}  // namespace spherebound
