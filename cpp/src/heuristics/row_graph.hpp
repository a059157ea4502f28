// Linear constraints as an annealer reads them, by row and by variable. The last spin stays 1.
#pragma once

#include "model/constraints.hpp"
#include "model/spins.hpp"

namespace spherebound {

// What all annealers of one problem share.
struct RowGraph {
  static bool suits(const Constraints& constraints, int order);

  // The matrix must outlive it.
  RowGraph(const Symmetric& matrix, const Constraints& constraints);

  // Gives the slack variables the values that the others leave them.
  void fill_slacks(Spins& x) const;

  struct Entry {
    int index;  // The variable in a row, and the row in a column.
    double value;
  };
  // The sum of value * spin has to lie from least to most. A typical flip changes it by 1.
  struct Row {
    double least, most;
    std::vector<Entry> entries;
    // Variables that only take up the slack of an equality, the largest first. They are no entries,
    // and the row is a range in their place. With them, the sum is `side`.
    std::vector<Entry> slacks;
    double side;
  };

  const Symmetric& q;
  std::vector<Row> rows;
  std::vector<std::vector<Entry>> columns;
  std::vector<int> movable;
  // For each row: whether Q couples two variables that are in it and in no other.
  std::vector<bool> has_inner_product;
  Vector bias;  // What the costs of the slack variables add to the last column of Q.
  // A variable pays for no product if its field, less the linear part, is at least its reach.
  Vector linear, reach;

 private:
  void take_out_slacks(Row& row, std::span<const int> uses);
};

}  // namespace spherebound
