// Row-major matrices with padded rows, in storage that only grows so that reuse allocates nothing.
#pragma once

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "linalg/pages.hpp"
#include "linalg/simd.hpp"

namespace spherebound {

// Eigen splits a loop where the data become aligned, which changes the rounding. Storage that is
// always aligned makes results repeat to the last bit.
using Vector = std::vector<double, Eigen::aligned_allocator<double>>;

// Eigen's view of a contiguous container, for vector arithmetic.
template <class Container>
auto as_vector(Container&& values) {
  using T = std::remove_pointer_t<decltype(values.data())>;
  using Plain = Eigen::Matrix<std::remove_const_t<T>, Eigen::Dynamic, 1>;
  using Mapped = std::conditional_t<std::is_const_v<T>, const Plain, Plain>;
  return Eigen::Map<Mapped>(values.data(), static_cast<Eigen::Index>(values.size()));
}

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

template <class T>
class Matrix {
 public:
  Matrix() = default;
  Matrix(Matrix&& other) noexcept { swap(other); }
  Matrix& operator=(Matrix&& other) noexcept {
    swap(other);
    return *this;
  }

  // Leaves the entries unset and the padding zero.
  void resize(int rows, int cols) {
    assert(rows >= 0 && cols >= 0);
    const std::size_t needed = static_cast<std::size_t>(rows) * padded(cols);
    if (needed > capacity_) {
      *this = Matrix();
      storage_.reset(new T[needed + kAlignment / sizeof(T)]);
      capacity_ = needed;
      advise_huge_pages(storage_.get(), needed * sizeof(T));
      const auto misalignment = reinterpret_cast<std::uintptr_t>(storage_.get()) % kAlignment;
      view_.data = storage_.get() + (kAlignment - misalignment) % kAlignment / sizeof(T);
    }
    view_ = {view_.data, rows, cols, padded(cols)};
    if (cols % kPad == 0) return;
    for (int i = 0; i < rows; ++i) std::fill_n(view_[i] + stride() - kPad, kPad, T(0));
  }

  void set_zero(int rows, int cols) {
    resize(rows, cols);
    std::fill_n(view_.data, size(), T(0));
  }

  template <class U>
  void assign(View<U> from) {
    resize(from.rows, from.cols);
    for (int i = 0; i < from.rows; ++i) {
      for (int j = 0; j < from.cols; ++j) view_[i][j] = static_cast<T>(from[i][j]);
    }
  }

  template <class U>
  void assign(const Matrix<U>& from) {
    resize(from.rows(), from.cols());
    as_vector(flat()) = as_vector(from.flat()).template cast<T>();
  }

  template <class U>
  void assign_transposed(View<U> from) {
    resize(from.cols, from.rows);
    for (int first = 0; first < from.rows; first += kPad) {
      const int last = std::min(first + kPad, from.rows);
      for (int j = 0; j < from.cols; ++j) {
        for (int i = first; i < last; ++i) view_[j][i] = static_cast<T>(from[i][j]);
      }
    }
  }

  void swap(Matrix& other) noexcept {
    std::swap(storage_, other.storage_);
    std::swap(capacity_, other.capacity_);
    std::swap(view_, other.view_);
  }

  int rows() const { return view_.rows; }
  int cols() const { return view_.cols; }
  int stride() const { return static_cast<int>(view_.stride); }
  T* operator[](int row) { return view_[row]; }
  const T* operator[](int row) const { return view_[row]; }
  View<T> view() { return view_; }
  View<const T> view() const { return view_; }
  operator View<T>() { return view_; }
  operator View<const T>() const { return view_; }

  // Every entry, the padding included.
  std::span<T> flat() { return {view_.data, size()}; }
  std::span<const T> flat() const { return {view_.data, size()}; }

 private:
  static constexpr std::size_t kAlignment = 64;

  std::size_t size() const { return static_cast<std::size_t>(view_.rows) * view_.stride; }

  std::unique_ptr<T[]> storage_;
  std::size_t capacity_ = 0;
  View<T> view_;
};

// Scales each row to length 1. A row with no usable length becomes the first unit vector.
template <class T>
void normalize_rows(Matrix<T>& matrix) {
  assert(matrix.rows() == 0 || matrix.cols() > 0);
  for (int i = 0; i < matrix.rows(); ++i) {
    const T square = simd::dot(matrix[i], matrix[i], matrix.stride());
    if (std::isnormal(square)) {
      simd::scale(matrix[i], 1 / std::sqrt(square), matrix.stride());
    } else {
      std::fill_n(matrix[i], matrix.stride(), T(0));
      matrix[i][0] = 1;
    }
  }
}

// The squared Frobenius norm, summed by rows so that its relative error is (rows + cols) roundings.
template <class T>
double squared_norm(const Matrix<T>& matrix) {
  double sum = 0;
  for (int i = 0; i < matrix.rows(); ++i) sum += simd::dot(matrix[i], matrix[i], matrix.stride());
  return sum;
}

}  // namespace spherebound
