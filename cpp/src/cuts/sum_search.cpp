#include "cuts/sum_search.hpp"

namespace spherebound {
namespace {

using Short = std::int16_t;

// The number 1. A sum of Cut::kMostLiterals entries must fit.
constexpr int kOneUnit = 4096;
// Rows are padded to this, so that the compiler's vector loops leave no remainder.
constexpr int kShorts = 16;
// Most variables of a large problem have little to do with a seed, so the random literal is the
// nearest of this many times N^2.
constexpr double kDrawsPerSquare = 1e-4;
constexpr double kMostDraws = 64;

}  // namespace

void SumSearch::set_point(const Matrix<float>& x) {
  const int n = x.rows();
  x_.set_zero(n, (n + kShorts - 1) / kShorts * kShorts);
  for (int i = 0; i < n; ++i) {
    const float* const from = x[i];
    Short* const to = x_[i];
    for (int j = 0; j < n; ++j) to[j] = static_cast<Short>(kOneUnit * from[j]);
  }
}

// Adds a literal to b with weight 1, or takes it out with weight -1.
void SumSearch::add_row(int literal, int weight) {
  const Short* const row = x_[variable_of(literal)];
  Short* const field = rows_[0];
  const auto sign = static_cast<Short>(weight * sign_of(literal));
  for (int j = 0, end = x_.cols(); j < end; ++j)
    field[j] = static_cast<Short>(field[j] + sign * row[j]);
  rows_[1][variable_of(literal)] = weight > 0 ? 0 : -1;
}

// The new literal that makes b'Xb least in place of `without`, which may be 0. It takes twice its
// gain off, and the answer is 0 unless that gain exceeds `least`.
int SumSearch::best_literal(int without, int least) {
  const Short* const field = rows_[0];
  const Short* const is_free = rows_[1];
  Short* const gains = rows_[2];
  const Short* const row = x_[without == 0 ? 0 : variable_of(without)];
  const auto weight = static_cast<Short>(without == 0 ? 0 : -sign_of(without));
  const int end = x_.cols();
  Short most = 0;
  for (int j = 0; j < end; ++j) {
    const auto sum = static_cast<Short>(field[j] + weight * row[j]);
    // The last bit puts a free variable with no gain before those that are taken.
    const auto gain =
        static_cast<Short>((std::max(sum, static_cast<Short>(-sum)) | 1) & is_free[j]);
    gains[j] = gain;
    most = std::max(most, gain);
  }
  if (most <= least) return 0;
  int at = 0;
  for (int j = 0; j < end; ++j) at = std::max(at, j & -static_cast<int>(gains[j] == most));
  return literal(at, field[at] + weight * row[at] > 0 ? -1 : 1);
}

Cut SumSearch::search(const Cut& seed, int size, Random& random) {
  const int n = x_.rows();
  rows_.set_zero(3, x_.cols());
  std::fill_n(rows_[1], n, Short{-1});
  const int seed_size = size_of(seed);
  const int skip = random.below(seed_size);
  Cut cut;
  int count = 0;
  const auto push = [&](int next) {
    if (rows_[1][variable_of(next)] != 0) add_row(cut.literals[count++] = next, 1);
  };
  for (int a = 0; a < std::min(seed_size, size - 2); ++a)
    push(seed.literals[(a + skip) % seed_size]);
  int chosen = random.below(n);
  for (int draw = static_cast<int>(std::min(kDrawsPerSquare * n * n, kMostDraws)); draw > 0;
       --draw) {
    const int other = random.below(n);
    if (rows_[1][other] != 0 && std::abs(rows_[0][other]) > std::abs(rows_[0][chosen]))
      chosen = other;
  }
  push(literal(chosen, rows_[0][chosen] > 0 ? -1 : 1));
  while (count < size) push(best_literal(0, 0));

  for (int a = 0, calm = 1, moves = 0; calm < size && moves < 5 * size;
       a = (a + 1) % size, ++moves) {
    int& current = cut.literals[a];
    const int gain = kOneUnit - sign_of(current) * rows_[0][variable_of(current)];
    const int next = best_literal(current, std::max(gain + 2, 0));
    calm = next != 0 ? 1 : calm + 1;
    if (next == 0) continue;
    add_row(current, -1);
    add_row(current = next, 1);
  }
  return cut;
}

}  // namespace spherebound
