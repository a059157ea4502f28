// Dense Cholesky factorisation, as a test of positive definiteness.
#pragma once

#include "linalg/context.hpp"
#include "linalg/matrix.hpp"

namespace spherebound {

// Overwrites the upper triangle of `a` with U, where U'U = a, and spoils the lower one. True only
// if every pivot is positive and finite. Each entry is an inner product, in some order, times a
// reciprocal: the rounding margin of the proof relies on that, so no block may be inverted here.
// If `a` is the first rows of a larger matrix, these become the first rows of its U.
bool cholesky(const Context& context, View<double> a);

// Overwrites b with the inverse of U'U times b, for the U that `cholesky` has left.
void solve_with_cholesky(View<const double> upper, View<double> b);

}  // namespace spherebound
