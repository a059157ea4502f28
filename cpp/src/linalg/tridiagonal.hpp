// The kernel of the eigensolver where LAPACK is missing or slower: Householder's reduction to a
// tridiagonal matrix, and then implicit QL steps. Each step works on whole rows.
#pragma once

#include "linalg/view.hpp"

namespace spherebound {

// Reads the upper triangle of `matrix`, and overwrites its rows with the eigenvectors for the
// `values`, which are in no order. The scratch has three rows as long as those of the matrix. False
// if the steps do not converge.
bool diagonalize(View<double> matrix, double* values, View<double> scratch);

}  // namespace spherebound
