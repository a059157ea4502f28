#include "model/constraints.hpp"

#include "linalg/product.hpp"

namespace spherebound {

void Constraints::add(Row row, std::span<const Term> pairs) {
  if (terms.size() + pairs.size() > std::numeric_limits<int>::max() / 2) {
    throw MemoryLimitError("the constraints and their cuts have too many terms for 32-bit indices");
  }
  row.begin = static_cast<int>(terms.size());
  terms.insert(terms.end(), pairs.begin(), pairs.end());
  row.end = static_cast<int>(terms.size());
  double square = 0;
  for (const Term& pair : pairs) square += pair.value * pair.value / 2;
  row.norm = square > 0 ? std::sqrt(square) : 1;
  rows.push_back(row);
}

void Constraints::add_to(std::span<const double> z, Matrix<double>& matrix) const {
  assert(z.size() == rows.size());
  for (int k = 0; k < size(); ++k) {
    if (z[k] == 0) continue;
    for (const Term& term : terms_of(rows[k])) {
      matrix[term.j][term.i] = matrix[term.i][term.j] += z[k] / 2 * term.value;
    }
  }
}

void Constraints::evaluate(const Context& context, const Matrix<double>& factor,
                           Matrix<double>& scratch, std::span<double> values) const {
  assert(values.size() == rows.size());
  const auto add_up_rows = [&](const auto& entry) {
    for (int k = 0; k < size(); ++k) {
      values[k] = rows[k].constant;
      for (const Term& term : terms_of(rows[k])) values[k] += term.value * entry(term.i, term.j);
    }
  };
  const int n = factor.rows();
  if (8.0 * static_cast<double>(terms.size()) < 1.0 * n * n) {
    return add_up_rows(
        [&](int i, int j) { return rows::dot(factor[i], factor[j], factor.stride()); });
  }
  // F' and then X, one above the other.
  scratch.resize(factor.cols() + n, n);
  for (int i = 0; i < n; ++i) {
    for (int k = 0; k < factor.cols(); ++k) scratch[k][i] = factor[i][k];
  }
  const View<double> x = scratch.view().middle_rows(factor.cols(), n);
  form_upper_outer(context, factor, scratch.view().middle_rows(0, factor.cols()), 1, x);
  add_up_rows([&](int i, int j) { return x[i][j]; });
}

double Constraints::violation(std::span<const double> values) const {
  double most = 0;
  for (int k = 0; k < size(); ++k) {
    most = std::max(most, (rows[k].equality ? std::abs(values[k]) : -values[k]) / rows[k].norm);
  }
  return most;
}

}  // namespace spherebound
