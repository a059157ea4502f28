// Row-major matrices with padded rows, in storage that only grows so that reuse allocates nothing.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <span>
#include <vector>

#include "linalg/pages.hpp"
#include "linalg/rows.hpp"

namespace spherebound {

inline constexpr std::size_t kAlignment = 64;

// Eigen splits a loop where the data become aligned, which changes the rounding. Storage that is
// always aligned makes results repeat to the last bit. Eigen's own allocator will not do, since it
// differs between the kernels and the other code.
template <class T>
struct Aligned {
  using value_type = T;

  Aligned() = default;
  template <class U>
  Aligned(const Aligned<U>&) {}

  static T* allocate(std::size_t count) {
    return static_cast<T*>(operator new(count * sizeof(T), std::align_val_t{kAlignment}));
  }
  static void deallocate(T* block, std::size_t) {
    operator delete(block, std::align_val_t{kAlignment});
  }
  bool operator==(const Aligned&) const = default;
};

using Vector = std::vector<double, Aligned<double>>;

// Eigen's view of a contiguous container, for vector arithmetic.
template <class Container>
auto as_vector(Container&& values) {
  using T = std::remove_pointer_t<decltype(values.data())>;
  using Plain = Eigen::Matrix<std::remove_const_t<T>, Eigen::Dynamic, 1>;
  using Mapped = std::conditional_t<std::is_const_v<T>, const Plain, Plain>;
  return Eigen::Map<Mapped>(values.data(), static_cast<Eigen::Index>(values.size()));
}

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
    if constexpr (std::is_same_v<T, U>) {
      std::copy_n(from[0], size(), view_.data);
    } else {
      rows::convert(view_.data, from[0], std::ssize(flat()));
    }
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
  std::size_t size() const { return static_cast<std::size_t>(view_.rows) * view_.stride; }

  std::unique_ptr<T[]> storage_;
  std::size_t capacity_ = 0;
  View<T> view_;
};

template <class T>
void normalize_rows(Matrix<T>& matrix) {
  rows::normalize(matrix.view());
}

// The squared Frobenius norm, summed by rows so that its relative error is (rows + cols) roundings.
template <class T>
double squared_norm(const Matrix<T>& matrix) {
  double sum = 0;
  for (int i = 0; i < matrix.rows(); ++i) sum += rows::dot(matrix[i], matrix[i], matrix.stride());
  return sum;
}

}  // namespace spherebound
