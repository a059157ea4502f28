// Orders in which to eliminate the vertices of a sparse matrix, so that little fills in.
#pragma once

#include "linalg/symmetric.hpp"

namespace spherebound {

// By approximate minimum degree. Empty if the time limit cuts it short.
std::vector<int> order_by_degree(const Context& context, const Symmetric& q);

// About its time, in multiply-adds of a dense product.
double degree_order_work(const Symmetric& q);

// By nested dissection, which is slower and far better on meshes. Empty if no library offers it.
std::vector<int> order_by_dissection(const Context& context, const Symmetric& q);

// Whether the graph is large, and its neighbourhoods grow so fast that any order fills it in.
bool is_expander(const Symmetric& q);

}  // namespace spherebound
