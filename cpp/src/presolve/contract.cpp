#include "presolve/contract.hpp"

#include "linalg/rounding.hpp"
#include "model/pairs.hpp"
#include "proof/cut.hpp"

namespace spherebound {

Shift contract(const Symmetric& q, std::span<const int> literals, int order, Symmetric& to) {
  std::vector<Term> pairs;
  double offset = 0;
  double rounding = 0;
  for (int i = 0; i < q.order; ++i) {
    const int a = variable_of(literals[i]);
    q.for_row(i, [&](int j, double value) {
      if (j <= i || value == 0) return;
      const int b = variable_of(literals[j]);
      value *= sign_of(literals[i]) * sign_of(literals[j]);
      if (a == b) return accumulate(offset, value, rounding);
      pairs.push_back({std::min(a, b), std::max(a, b), value});
    });
  }
  rounding += merge_pairs(pairs);
  to.order = order;
  store_sparse(pairs, to);
  return {2 * offset, 4 * rounding};
}

}  // namespace spherebound
