#include "linalg/ordering.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <utility>

namespace spherebound {
namespace {

// Watches the ordering that runs on this thread.
class Watch {
 public:
  struct Late {};

  explicit Watch(const Context& context)
      : context_(context), outer_(std::exchange(current, this)) {}
  Watch(const Watch&) = delete;
  ~Watch() { current = outer_; }

  // Eigen calls a helper of its own twice for each pivot, which is the one way into its loop. This
  // stands in for that helper, whose job is to wipe the marks when their counter has to restart.
  template <class Index>
  static Index next_mark(Index mark, Index longest, Index* marks, Index order) {
    constexpr unsigned kPollPeriod = 64;
    if (current != nullptr && ++current->calls_ % kPollPeriod == 0 &&
        !current->context_.may_go_on())
      throw Late{};
    if (mark >= 2 && mark + longest >= 0) return mark;
    std::replace_if(marks, marks + order, [](Index entry) { return entry != 0; }, Index{1});
    return 2;
  }

 private:
  static inline thread_local Watch* current = nullptr;

  const Context& context_;
  Watch* const outer_;  // A callback may start another solve.
  unsigned calls_ = 0;
};

}  // namespace
}  // namespace spherebound

template <>
std::int32_t Eigen::internal::cs_wclear(std::int32_t mark, std::int32_t longest,
                                        std::int32_t* marks, std::int32_t order) {
  return spherebound::Watch::next_mark(mark, longest, marks, order);
}

template <>
std::int64_t Eigen::internal::cs_wclear(std::int64_t mark, std::int64_t longest,
                                        std::int64_t* marks, std::int64_t order) {
  return spherebound::Watch::next_mark(mark, longest, marks, order);
}

namespace spherebound {
namespace {

// Eigen's ordering keeps sums of up to about 2 N^2 in its index type: above this order, 64 bits.
constexpr int kNarrowOrder = 30000;
// A level of a breadth-first search is a separator. None of a mesh holds this share of it, and one
// of this many vertices is far too large to factorise.
constexpr double kWideShare = 0.08;
constexpr std::size_t kWideLevel = 40000;

// Rows that are longer, such as that of the linear terms, are put last and cost no more than that.
double hub_degree(const Symmetric& q) { return 10 * std::sqrt(q.order); }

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

std::vector<int> order_by_degree(const Context& context, const Symmetric& q) {
  const Watch watch(context);
  try {
    return q.order <= kNarrowOrder ? order_with<std::int32_t>(q) : order_with<std::int64_t>(q);
  } catch (const Watch::Late&) {
    return {};
  }
}

// A row is read again each time that a neighbour is eliminated.
double degree_order_work(const Symmetric& q) {
  constexpr double kPerEntry = 4000;
  constexpr double kPerRereading = 30;
  const double hub = hub_degree(q);
  double work = 0;
  for (int i = 0; i < q.order; ++i) {
    const double degree = q.starts[i + 1] - q.starts[i];
    work += degree * (kPerEntry + (degree > hub ? 0 : kPerRereading * degree));
  }
  return work;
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
  const double hub = hub_degree(q);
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
