// A point that meets the counting rows, and the moves that keep it so. A move flips one variable,
// its seed, and then others until no row is missed. That is a shift in a one-hot row, a 2-exchange
// in an assignment, a swap under a cardinality, a detour of a path, or a change of cluster under
// triangle rows. The first two are looked up, and the others are found as a greedy chain.
// Without rows the others are the flips that gain after it, which mend a row that Q holds as a
// penalty.
#pragma once

#include "heuristics/counting_rows.hpp"
#include "linalg/random.hpp"

namespace spherebound {

struct Move {
  std::vector<int> flips;
  double gain = 0;  // In x'Qx.
};

class Moves {
 public:
  // q is dense, and must outlive the moves.
  Moves(const Symmetric& q, CountingRows rows);

  // Goes to the signs of `lean`, whose last entry counts as positive, and then flips those that are
  // nearest to 0 until the rows are met. False if that fails.
  bool start(const Context& context, std::span<const double> lean, Random& random);

  // Sets the move that starts with this flip. False if there is none, or another seed stands for
  // it. A chain avoids the variables whose entry of `free_from` is above `step`.
  bool find(int seed, std::span<const int> free_from, int step, Move& move);

  // Whether Q acts like a penalty here: most single flips lose much more than their moves do.
  bool is_walled_in();

  // Two moves can be made together if they share no variable and no row.
  bool are_apart(const Move& a, const Move& b);
  double gain_of_both(const Move& a, const Move& b);

  // The flips of a whole move leave the rows met.
  void flip(int i);

  Vector& x() { return x_; }
  double value() const { return value_; }

  // The entries of rows and of Q that were read so far.
  double effort() const { return static_cast<double>(effort_); }

 private:
  // A variable whose rows are one or two one-hot rows, in which it is chosen at the sign `hot`.
  struct Cell {
    int hot = 0;  // 0 for any other variable.
    int first = -1;
    int second = -1;

    int beside(int row) const { return first == row ? second : first; }
  };

  void find_cells();
  bool repair(const Context& context, std::span<const double> lean, Random& random);
  bool look_up(int seed, Move& move);
  bool chain(int seed, std::span<const int> free_from, int step, Move& move);
  void descend(int seed, int second, Move& move);
  double gain_after(std::span<const int> flips, int i) const;

  const Symmetric& q_;
  CountingRows rows_;
  const int longest_;  // Of chains.
  std::vector<Cell> cells_;
  std::vector<int> places_;     // Of the rows in `crossings_`, or -1.
  std::vector<int> crossings_;  // For two rows a cell that is in both, or -1.
  int crossed_ = 0;             // Its order.
  std::vector<int> chosen_;     // For each row its cell that was last chosen, or -1.

  Vector x_, field_;
  Vector gains_;  // Of single flips, during a descent.
  double value_ = 0;
  std::int64_t effort_ = 0;
  Move paired_;
  Random partners_;
  std::vector<int> missed_;
  std::vector<char> in_chain_;
};

}  // namespace spherebound
