// Dense matrix products. Thin and small ones run on register tiles with no packing and no
// allocation, which is where a general gemm is slow; large ones go to BLAS.
#pragma once

#include "linalg/context.hpp"
#include "linalg/matrix.hpp"
#include "linalg/tiles.hpp"

namespace spherebound {

template <class T>
void multiply(const Context& context, Input<T> a, Input<T> b, View<T> c, Product how = {});

// gram = factor' * factor
template <class T>
void form_gram(const Context& context, const Matrix<T>& factor, Matrix<T>& gram) {
  gram.resize(factor.cols(), factor.cols());
  multiply(context, factor, factor, gram.view(), {.transpose_a = true});
}

// Sets at least the upper triangle of c to scale * factor * factor', given that transpose.
template <class T>
void form_upper_outer(const Context& context, Input<T> factor, Input<T> transposed, double scale,
                      View<T> c);

}  // namespace spherebound
