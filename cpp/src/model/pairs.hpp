// Lists of terms value * X_ij with i < j, and their way into a symmetric matrix.
#pragma once

#include <vector>

#include "linalg/symmetric.hpp"
#include "spherebound/problem.hpp"

namespace spherebound {

// With kDropCertain, a zero that rounding or underflow may have made stays in the list, so that the
// list holds every pair that the exact function depends on.
enum class Zeros { kDrop, kDropCertain };

// Sorts the pairs, adds up repeated ones and drops zeros. Returns the size of the rounding errors.
double merge_pairs(std::vector<Term>& pairs, Zeros zeros = Zeros::kDrop);

// Appends the nonzero entries of the upper triangle, times `scale`.
void append_pairs(const Symmetric& matrix, double scale, std::vector<Term>& pairs);

// Makes merged pairs the entries of a sparse matrix, whose order is already set.
void store_sparse(const std::vector<Term>& pairs, Symmetric& matrix);

}  // namespace spherebound
