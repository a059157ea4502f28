// The kernel of `multiply`: a product on register tiles, with no packing and no allocation.
#pragma once

#include "linalg/rows.hpp"

namespace spherebound {

// c = scale * op(a) * b, or c += that.
struct Product {
  double scale = 1;
  bool transpose_a = false;
  bool accumulate = false;
};

template <class T>
void multiply_tiled(Input<T> a, Input<T> b, View<T> c, Product how);

// Whether BLAS is likely to be faster, for op(a) of so many rows and this b.
bool repays_packing(int rows, int depth, int cols);

}  // namespace spherebound
