// Local search for an odd sum of literals b whose square b'Xb is small. It reads rows of X all the
// time, so it keeps them in 16 bits.
#pragma once

#include "linalg/random.hpp"
#include "proof/cut.hpp"

namespace spherebound {

class SumSearch {
 public:
  // X has a unit diagonal.
  void set_point(const Matrix<float>& x);

  // Keeps all but two literals of the seed, adds one at random and then the best ones, and swaps
  // literals while that helps. X has at least `size` rows.
  Cut search(const Cut& seed, int size, Random& random);

 private:
  void add_row(int literal, int weight);
  int best_literal(int without, int least);

  Matrix<std::int16_t> x_;
  Matrix<std::int16_t> rows_;  // Xb; then a mask of the variables that are not in b; then scratch.
};

}  // namespace spherebound
