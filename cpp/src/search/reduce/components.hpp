// Splits an unconstrained problem into parts that can be solved one by one.
#pragma once

#include <vector>

#include "linalg/symmetric.hpp"

namespace spherebound {

// Flipping all spins changes nothing, so parts may share one variable: each part ends with the last
// variable of q. Connected sets are packed together, the smallest first.
std::vector<std::vector<int>> find_components(const Symmetric& q);

// The principal submatrix on the variables of a part, stored sparse.
void restrict_to(const Symmetric& q, const std::vector<int>& variables, Symmetric& part);

}  // namespace spherebound
