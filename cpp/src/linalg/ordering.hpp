// Orders in which to eliminate the vertices of a sparse matrix, so that little fills in.
#pragma once

#include "linalg/symmetric.hpp"

namespace spherebound {

// By approximate minimum degree.
std::vector<int> order_by_degree(const Symmetric& q);

// By nested dissection, which is slower and far better on meshes. Empty if no library offers it.
std::vector<int> order_by_dissection(const Context& context, const Symmetric& q);

// Whether the graph is large, and its neighbourhoods grow so fast that any order fills it in.
bool is_expander(const Symmetric& q);

}  // namespace spherebound
