// Loops over rows of float or double, whose length is a multiple of kPad. They are kernels, so they
// use the widest vectors that the processor has.
#pragma once

#include <span>
#include <type_traits>

#include "linalg/view.hpp"

namespace spherebound {

template <class T>
using Input = std::type_identity_t<View<const T>>;

namespace rows {

template <class T>
T dot(const T* a, const T* b, std::ptrdiff_t size);

// Writes 2 kPad numbers. True if they add up to the sum of the products a[k] b[k] without any
// rounding, which they do unless the products differ in size by some 50 bits.
bool dot_in_parts(const double* a, const double* b, int size, double* parts);

// to = base + scale * from
template <class T>
void combine(T* to, const T* base, T scale, const T* from, std::ptrdiff_t size);

template <class T>
void add_scaled(T* to, T scale, const T* from, std::ptrdiff_t size) {
  combine(to, to, scale, from, size);
}

template <class T>
void scale(T* row, T by, std::ptrdiff_t size);

template <class T, class U>
void convert(T* to, const U* from, std::ptrdiff_t size);

struct Totals {
  double sum = 0;
  double absolute_sum = 0;
  double square = 0;
  double largest = 0;  // Of the sizes.
  double nonzeros = 0;
};

// For any number of values, in one pass.
Totals add_up(std::span<const double> values);

// to = weight * (from + its transpose), for a square matrix whose rows need no padding.
void add_transposed(View<double> to, double weight, View<const double> from);

// Scales each row to length 1. A row with no usable length becomes the first unit vector.
template <class T>
void normalize(View<T> matrix);

// Sets along[i] to the inner product of the two rows i, and takes that multiple of the unit row out
// of the other. `across`, unless it is null, gets the squared lengths of what is left.
template <class T>
void make_tangent(View<T> matrix, Input<T> unit_rows, double* along, double* across);

// product = matrix * factor, for a matrix whose row i is entries starts[i] to starts[i + 1] - 1.
template <class T>
void multiply_sparse(const int* starts, const int* columns, const T* values, Input<T> factor,
                     View<T> product);

}  // namespace rows
}  // namespace spherebound
