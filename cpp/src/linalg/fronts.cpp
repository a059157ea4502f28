#include "linalg/fronts.hpp"

#include "linalg/ordering.hpp"

namespace spherebound {
namespace {

// In multiply-adds of a dense product: handing an entry on to the next front, setting a front up,
// and reading an entry of the matrix. Fitted to meshes, tori and random graphs.
constexpr double kHandOverCost = 60;
constexpr double kFrontCost = 3000;
constexpr double kEntryCost = 150;
// The same for a nested dissection, for each entry. It is tried if the work is this many times
// that.
constexpr double kDissectionCost = 3e4;
constexpr double kDissectionPayback = 2;
constexpr double kBytesPerVertex = 40;

}  // namespace

double dense_cholesky_work(int order) {
  const double n = order;
  return n * n * (n / 6 + 16);
}

Fronts::Fronts(const Symmetric& q, std::vector<int> vertices) : tree(q, std::move(vertices)) {
  const int n = q.order;
  struct Waiting {
    int parent;
    double entries;
  };
  std::vector<Waiting> stack;
  double waiting = 0;
  double largest_panel = 0;
  double largest_update = 0;
  work = kEntryCost * static_cast<double>(q.values.size());
  for (int first = 0, j = 0; j < n; ++j) {
    const double pivots = j + 1 - first;
    const double border = tree.count[j];
    const double hand_over = kHandOverCost * border * border / 2 + kFrontCost;
    if (j + 1 < n && tree.parent[j] == j + 1) {
      // Joining the next column pads these with zeros.
      const double wider = tree.count[j + 1] + 1;
      if (pivots * (wider - border) * (wider + border + pivots) / 2 <= hand_over) continue;
    }
    ends.push_back(first = j + 1);
    work += dense_cholesky_work(static_cast<int>(pivots)) +
            pivots * border * (pivots + border + 32) / 2 + hand_over;
    column_work += pivots * (pivots / 2 + border + 32) + kHandOverCost / 2 * border;
    for (; !stack.empty() && stack.back().parent <= j; stack.pop_back())
      waiting -= stack.back().entries;
    if (border > 0)
      waiting += stack.emplace_back(Waiting{tree.parent[j], border * (border + 1) / 2}).entries;
    most_waiting = std::max(most_waiting, static_cast<std::size_t>(waiting));
    largest_panel = std::max(largest_panel, pivots * (pivots + border));
    largest_update = std::max(largest_update, border * border);
  }
  bytes = 8 * (static_cast<double>(most_waiting) + largest_panel + largest_update) +
          kBytesPerVertex * n;
}

std::optional<Fronts> plan_fronts(const Context& context, const Symmetric& q) {
  std::vector<int> vertices = order_by_degree(context, q);
  if (std::ssize(vertices) != q.order) return {};
  Fronts plan(q, std::move(vertices));
  const double dissection = kDissectionCost * static_cast<double>(q.values.size());
  const bool fits = plan.bytes <= context.memory_limit;
  // Where most of the work is a dense end that holds much of the graph, it has no small separators.
  const int last = plan.ends.size() > 1 ? q.order - plan.ends.end()[-2] : q.order;
  if ((fits && plan.work < kDissectionPayback * dissection) || 4 * last > q.order ||
      !context.may_go_on() || !context.fits({.products = 2 * dissection})) {
    return plan;
  }
  vertices = order_by_dissection(context, q);
  if (vertices.empty()) return plan;
  Fronts other(q, std::move(vertices));
  context.note("proof: nested dissection takes %.2g multiply-adds, and minimum degree %.2g",
               other.work, plan.work);
  return std::move(other.bytes <= context.memory_limit && (!fits || other.work < plan.work) ? other
                                                                                            : plan);
}

}  // namespace spherebound
