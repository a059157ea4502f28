// What the constraints say of literals that are true together. A literal is true where its spin
// times the last one is 1. Each side of a row is a knapsack: a literal against the sign of its term
// costs twice that term, and a feasible point cannot pay more than the row has to spare.
#pragma once

#include "proof/cut.hpp"

namespace spherebound {

class Knapsacks {
 public:
  struct Item {
    int literal;
    double cost;
  };
  struct Knapsack {
    int row;
    double spare;
    std::vector<Item> items;  // The most costly first.
  };

  Knapsacks() = default;
  Knapsacks(const Constraints& constraints, int order);

  const std::vector<Knapsack>& all() const { return all_; }

  // Calls visit(other) for the literals that cannot be true beside this one, some more than once.
  template <class Visit>
  void for_conflicts(int own, const Visit& visit) const {
    for (const auto& [k, cost] : uses_[index_of(own)]) {
      for (const Item& item : all_[k].items) {
        if (!(cost + item.cost > all_[k].spare)) break;
        if (item.literal != own) visit(item.literal);
      }
    }
  }

  // Whether no feasible point has more than `most` of these literals of different variables true.
  // At 1 they are a clique, in which any row may part two. Otherwise they cover this row.
  bool allow_at_most(int most, std::span<const int> literals, int row) const;

  static int index_of(int entry) { return 2 * variable_of(entry) + (entry < 0); }

 private:
  std::vector<Knapsack> all_;
  std::vector<std::vector<std::pair<int, double>>> uses_;  // By literal: knapsacks, with its cost.
};

// Appends that cut, as 2 most - k - the sum of the k literals >= 0.
void append_count(int most, std::span<const int> literals, int order, std::vector<Term>& scratch,
                  Constraints& to);

}  // namespace spherebound
