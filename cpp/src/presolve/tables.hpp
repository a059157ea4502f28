// Dynamic programming: takes the maximum over some spins, one after the other, as a table of the
// spins that they meet. It remembers each choice, so that points map back.
#pragma once

#include "model/spins.hpp"

namespace spherebound {

// The best value of each spin that is gone, given the others.
class Choices {
 public:
  // Bit s is for the spins of the scope in which bit b of s says that spin b differs from the last.
  // It says whether the vertex differs from that last spin.
  void add(int vertex, std::span<const int> scope, std::span<const int> names);
  void add_bit(bool differs) { bits_.push_back(differs); }

  // Sets the spins that are gone.
  void apply(Spins& x) const;

  // For a proof, each step in turn: how many vertices go and how many they meet, and then those
  // vertices. With none that goes, the first of the two follows the second.
  void list(std::span<const int> gone, std::span<const int> met, std::span<const int> names);
  const std::vector<int>& listed() const { return listed_; }

 private:
  struct Step {
    int vertex;
    int size;
    std::size_t scope;
    std::size_t bits;
  };
  std::vector<Step> steps_;
  std::vector<int> scopes_, listed_;
  std::vector<bool> bits_;
};

// One pass over a matrix. Values are those of x'Qx / 2.
class Tables {
 public:
  // `rank` orders the vertices as they go, and `names` are what `choices` calls them.
  Tables(const Symmetric& q, std::span<const int> rank, std::span<const int> names,
         Choices& choices)
      : q_(q), rank_(rank), names_(names), choices_(choices), is_gone_(q.order, false) {}

  // The members are a subtree of the elimination tree, children first. At most three vertices
  // outside it meet it, and none of those may go in this pass. Their table is a sum of pairs.
  void eliminate(const Context& context, std::span<const int> members);

  // The vertex follows the sign of its entry with the leader, which outweighs its others.
  void follow(int vertex, int leader);

  bool is_gone(int vertex) const { return is_gone_[vertex]; }

  // What stands for the vertices that are gone.
  std::vector<Term> pairs;
  double constant = 0;
  double constant_error = 0;  // Of adding the constant up.
  double error = 0;           // Of all else, at any point.

 private:
  struct Table {
    std::vector<int> scope;      // By rank.
    std::vector<double> values;  // Bit b of an index says that spin b is -1.
  };

  void eliminate_one(int vertex);
  void add_pair(int i, int j, double value) {
    pairs.push_back({std::min(i, j), std::max(i, j), value});
  }

  const Symmetric& q_;
  const std::span<const int> rank_, names_;
  Choices& choices_;
  std::vector<bool> is_gone_;
  std::vector<Table> stack_;
  std::vector<double> weights_, plus_, minus_;
  std::vector<int> index_;
};

}  // namespace spherebound
