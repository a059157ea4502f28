// Dense Cholesky factorisation, as a test of positive definiteness.
#pragma once

#include "linalg/context.hpp"
#include "linalg/matrix.hpp"

namespace spherebound {

// Overwrites the upper triangle of `a` with U, where U'U = a, and spoils the lower one. True only
// if every pivot is positive and finite. Each entry is an inner product, in some order, times a
// reciprocal: the rounding margin of the proof relies on that, so no block may be inverted here.
// If `a` is the first rows of a larger matrix, these become the first rows of its U.
//
// Given a list, it also takes negative pivots and appends their rows. Then U'DU = a, where D is -1
// in those rows and 1 in the others.
bool cholesky(const Context& context, View<double> a, std::vector<int>* negatives = nullptr);

// c -= left' D right, for the same rows of such a U, the first of which is row `from`. A negative
// row is taken off like the others, and then added twice.
void subtract_products(const Context& context, Input<double> left, Input<double> right,
                       View<double> c, std::span<const int> negatives, int from,
                       bool accumulate = true);

// Overwrites b with the inverse of U'U times b, for the U that `cholesky` has left.
void solve_with_cholesky(View<const double> upper, View<double> b);

}  // namespace spherebound
