// A symmetric matrix with a zero diagonal, stored dense or by compressed rows.
#pragma once

#include <span>
#include <vector>

#include "linalg/context.hpp"
#include "linalg/matrix.hpp"

namespace spherebound {

// Both triangles are stored, in either form.
struct Symmetric {
  int order = 0;
  bool is_dense = true;
  Matrix<double> dense;
  std::vector<int> starts;  // Row i is entries starts[i] to starts[i + 1] - 1, sorted by column.
  std::vector<int> columns;
  Vector values;

  std::span<double> stored() { return is_dense ? dense.flat() : std::span<double>(values); }
  std::span<const double> stored() const {
    return is_dense ? dense.flat() : std::span<const double>(values);
  }

  // Calls visit(column, value) for the stored entries of a row.
  template <class Visit>
  void for_row(int row, Visit&& visit) const {
    if (is_dense) {
      for (int j = 0; j < order; ++j) visit(j, dense[row][j]);
    } else {
      for (int k = starts[row]; k < starts[row + 1]; ++k) visit(columns[k], values[k]);
    }
  }

  // For a pass over the rows: checks after about every half million entries.
  void check_interrupt_at(const Context& context, int row) const {
    constexpr int kBits = 19;
    const auto before = [&](std::int64_t i) {
      return (is_dense ? i * order : i + starts[i]) >> kBits;
    };
    if (before(row + 1) != before(row)) context.check_interrupt();
  }

  void assign(const Symmetric& other);
  void assign_nonzeros(const Symmetric& other);  // Stored sparse.
};

// Whether a matrix with so many nonzero entries, in both triangles, is faster stored dense.
bool prefers_dense(int order, double nonzeros);

// product = matrix * factor
void multiply(const Context& context, const Symmetric& matrix, const Matrix<double>& factor,
              Matrix<double>& product);

// product = matrix * vector. Both spans are padded with zeros.
void multiply(const Symmetric& matrix, std::span<const double> vector, std::span<double> product);

}  // namespace spherebound
