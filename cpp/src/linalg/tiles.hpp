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

}  // namespace spherebound
