#include "linalg/ordering.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>

namespace spherebound {
namespace {

// Eigen's ordering keeps sums of up to about 2 N^2 in its index type: above this order, 64 bits.
constexpr int kNarrowOrder = 30000;
// A level of a breadth-first search is a separator. None of a mesh holds this share of it, and one
// of this many vertices is far too large to factorise.
constexpr double kWideShare = 0.08;
constexpr std::size_t kWideLevel = 40000;

template <class Index>
std::vector<int> order_with(const Symmetric& q) {
  // Eigen's ordering reads one triangle, and takes a row with no diagonal entry for a dense one.
  Eigen::SparseMatrix<float, Eigen::ColMajor, Index> pattern(q.order, q.order);
  pattern.reserve(static_cast<Eigen::Index>(q.values.size()) / 2 + q.order);
  for (int i = 0; i < q.order; ++i) {
    pattern.startVec(i);
    pattern.insertBack(i, i) = 1;
    q.for_row(i, [&](int j, double) {
      if (j > i) pattern.insertBack(j, i) = 1;
    });
  }
  pattern.finalize();
  typename Eigen::AMDOrdering<Index>::PermutationType permutation;
  Eigen::AMDOrdering<Index>()(pattern.template selfadjointView<Eigen::Lower>(), permutation);
  std::vector<int> vertices(q.order);
  as_vector(vertices) = permutation.indices().template cast<int>();
  return vertices;
}

}  // namespace

std::vector<int> order_by_degree(const Symmetric& q) {
  return q.order <= kNarrowOrder ? order_with<std::int32_t>(q) : order_with<std::int64_t>(q);
}

std::vector<int> order_by_dissection(const Context& context, const Symmetric& q) {
  if (context.lapack == nullptr || context.lapack->dissect == nullptr) return {};
  std::vector<int> vertices(q.order);
  if (!context.lapack->dissect(q.order, q.starts.data(), q.columns.data(), vertices.data()))
    return {};
  std::vector<bool> seen(q.order, false);
  for (const int vertex : vertices) {
    if (vertex < 0 || vertex >= q.order || seen[vertex]) return {};
    seen[vertex] = true;
  }
  return vertices;
}

bool is_expander(const Symmetric& q) {
  if (q.is_dense || q.order < static_cast<int>(kWideLevel)) return false;
  // Hubs, such as the spin of the linear terms, cost one row each, and are left out.
  const double hub = 10 * std::sqrt(q.order);
  std::vector<bool> seen(q.order);
  for (int i = 0; i < q.order; ++i) seen[i] = q.starts[i + 1] - q.starts[i] > hub;
  std::vector<int> level, next;
  for (int first = 0; first < q.order; ++first) {
    if (seen[first]) continue;
    seen[first] = true;
    for (level = {first}; !level.empty(); level.swap(next)) {
      if (level.size() > kWideLevel && static_cast<double>(level.size()) > kWideShare * q.order)
        return true;
      next.clear();
      for (const int i : level) {
        q.for_row(i, [&](int j, double) {
          if (!seen[j]) next.push_back(j);
          seen[j] = true;
        });
      }
    }
  }
  return false;
}

}  // namespace spherebound
