// Rows that are padded with zeros, and views of matrices that are made of them.
#pragma once

#include <algorithm>
#include <cassert>
#include <cstddef>

namespace spherebound {

// Rows are padded to a multiple of this, so that the kernels' loops leave no remainder.
inline constexpr int kPad = 8;

constexpr int padded(int size) { return (size + kPad - 1) / kPad * kPad; }

// Part of a Matrix. Kernels run on to the next multiple of kPad columns, so a block must end at
// such a multiple or at the last column.
template <class T>
struct View {
  T* data = nullptr;
  int rows = 0;
  int cols = 0;
  std::ptrdiff_t stride = 0;

  T* operator[](int row) const {
    assert(row >= 0 && row < std::max(rows, 1));
    return data + row * stride;
  }
  View block(int row, int col, int height, int width) const {
    assert(std::min({row, col, height, width}) >= 0 && row + height <= rows && col + width <= cols);
    return {data + row * stride + col, height, width, stride};
  }
  View middle_rows(int row, int height) const { return block(row, 0, height, cols); }
  operator View<const T>() const { return {data, rows, cols, stride}; }
};

// Nonzero entries of one row of a sparse matrix.
template <class T>
struct SparseRow {
  const int* columns;
  const T* values;
  int count;
};

}  // namespace spherebound
