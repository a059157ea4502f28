#include "model/pairs.hpp"

#include "linalg/rounding.hpp"

namespace spherebound {

double merge_pairs(std::vector<Term>& pairs, Zeros zeros) {
  // Smaller numbers may have lost bits to underflow.
  constexpr double kLeastCertain = 1e-290;
  const auto before = [](const Term& a, const Term& b) {
    return a.i != b.i ? a.i < b.i : a.j < b.j;
  };
  if (!std::is_sorted(pairs.begin(), pairs.end(), before)) {
    std::sort(pairs.begin(), pairs.end(), before);
  }
  double error = 0;
  std::size_t kept = 0;
  for (std::size_t k = 0; k < pairs.size();) {
    Term sum = pairs[k];
    double own = 0;
    double least = std::abs(sum.value);
    for (++k; k < pairs.size() && !before(sum, pairs[k]); ++k) {
      accumulate(sum.value, pairs[k].value, own);
      least = std::min(least, std::abs(pairs[k].value));
    }
    error += own;
    const bool doubtful = zeros == Zeros::kDropCertain && (own > 0 || least < kLeastCertain);
    if (sum.value != 0 || doubtful) pairs[kept++] = sum;
  }
  pairs.resize(kept);
  return error;
}

void append_pairs(const Symmetric& matrix, double scale, std::vector<Term>& pairs) {
  for (int i = 0; i < matrix.order; ++i) {
    matrix.for_row(i, [&](int j, double value) {
      if (j > i && value != 0) pairs.push_back({i, j, scale * value});
    });
  }
}

void store_sparse(const std::vector<Term>& pairs, Symmetric& matrix) {
  matrix.is_dense = false;
  matrix.starts.assign(matrix.order + 2, 0);
  for (const Term& pair : pairs) {
    ++matrix.starts[pair.i + 2];
    ++matrix.starts[pair.j + 2];
  }
  for (int i = 0; i < matrix.order; ++i) matrix.starts[i + 2] += matrix.starts[i + 1];
  matrix.columns.resize(2 * pairs.size());
  matrix.values.resize(2 * pairs.size());
  const auto put = [&](int row, int column, double value) {
    const int at = matrix.starts[row + 1]++;
    matrix.columns[at] = column;
    matrix.values[at] = value;
  };
  for (const Term& pair : pairs) {
    put(pair.i, pair.j, pair.value);
    put(pair.j, pair.i, pair.value);
  }
  matrix.starts.pop_back();
}

}  // namespace spherebound
