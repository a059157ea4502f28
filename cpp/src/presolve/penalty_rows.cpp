#include "presolve/penalty_rows.hpp"

#include <map>

#include "linalg/rounding.hpp"
#include "model/evaluation.hpp"
#include "model/lifted.hpp"

namespace spherebound {
namespace {

// Sorted, for each variable: those that are never 1 beside it in an optimum.
using Conflicts = std::vector<std::vector<int>>;

// More than this for each variable is no sparse problem, and more than the second no set of groups.
constexpr std::size_t kMostConflictDegree = 16;
constexpr std::size_t kLargestGroup = 200;

// A flip of spin i to -1 changes x'Qx by -4 sum_j Q_ij x_j. Here is what rounding may hide of that
// sum.
double row_doubt(const Lifted& lifted, double row_size) {
  return scale_up(lifted.error, -lifted.exponent) + 4 * kEpsilon * (lifted.q.order + 4) * row_size +
         kUnderflowMargin;
}

// Two variables conflict if, while both are 1, one of them gains by a flip whatever the others are.
std::optional<Conflicts> find_conflicts(const Lifted& lifted) {
  const Symmetric& q = lifted.q;
  const int last = q.order - 1;
  Vector linear(q.order, 0);
  q.for_row(last, [&](int j, double value) { linear[j] = value; });
  Conflicts conflicts(last);
  for (int i = 0; i < last; ++i) {
    const rows::Totals totals =
        rows::add_up(q.is_dense ? std::span(q.dense[i], q.order)
                                : q.stored().subspan(q.starts[i], q.starts[i + 1] - q.starts[i]));
    // The most that the sum can be. Where that is negative, no other variable is to blame.
    const double most = totals.absolute_sum - std::abs(linear[i]) + linear[i] +
                        row_doubt(lifted, totals.absolute_sum);
    if (most <= 0 || most >= 2 * totals.largest) continue;
    q.for_row(i, [&](int j, double value) {
      if (j == last || !(most + 2 * value < 0)) return;
      conflicts[i].push_back(j);
      conflicts[j].push_back(i);
    });
    if (q.is_dense && conflicts[i].size() > 2 * kLargestGroup) return {};
  }
  for (std::vector<int>& own : conflicts) {
    std::ranges::sort(own);
    own.erase(std::unique(own.begin(), own.end()), own.end());
  }
  return conflicts;
}

// The least member of each variable's group, if the conflicts are separate cliques.
std::optional<std::vector<int>> find_groups(const Conflicts& conflicts) {
  const int n = static_cast<int>(conflicts.size());
  std::vector<int> leaders(n), sizes(n, 0);
  for (int i = 0; i < n; ++i)
    ++sizes[leaders[i] = conflicts[i].empty() ? i : std::min(i, conflicts[i][0])];
  int grouped = 0;
  for (int i = 0; i < n; ++i) {
    const auto is_fellow = [&](int j) { return leaders[j] == leaders[i]; };
    if (std::ssize(conflicts[i]) != sizes[leaders[i]] - 1 ||
        !std::ranges::all_of(conflicts[i], is_fellow))
      return {};
    grouped += !conflicts[i].empty();
  }
  return 2 * grouped > n ? std::optional(leaders) : std::nullopt;
}

// Whether spin i gains by a flip to 1 while its group has no 1, and each other group at most one.
bool is_wanted(const Lifted& lifted, std::span<const int> leaders, int i) {
  std::map<int, double> worst;
  double least = 0;
  double size = 0;
  lifted.q.for_row(i, [&](int j, double value) {
    const bool is_last = j == lifted.q.order - 1;
    least += is_last ? value : -value;
    size += std::abs(value);
    if (!is_last && leaders[j] != leaders[i] && value < 0)
      worst[leaders[j]] = std::min(worst[leaders[j]], value);
  });
  for (const auto& entry : worst) least += 2 * entry.second;
  return least > 2 * row_doubt(lifted, size);
}

// The products within a group are 0 at every feasible point, but may be what makes the objective
// convex. They come back without the penalty, which is the part that they all share.
void keep_inner_products(const Lifted& lifted, std::span<const int> leaders,
                         const Constraint& group, Model& model) {
  const std::size_t first = model.terms.size();
  double mildest = -kInfinity;
  for (const Term& member : group.terms) {
    lifted.q.for_row(member.i, [&](int j, double value) {
      if (j == model.n || j <= member.i || leaders[j] != leaders[member.i]) return;
      model.terms.push_back({member.i, j, value});
      mildest = std::max(mildest, value);
    });
  }
  for (Term& term : std::span(model.terms).subspan(first))
    term.value = lifted.sign * std::ldexp(term.value - mildest, lifted.exponent + 3);
}

}  // namespace

std::optional<Model> with_penalty_rows(const Problem& problem) {
  const FloatMode mode(FloatMode::kKeep);
  const Model& given = problem.model();
  const Lifted& lifted = problem.lifted();
  const int n = given.n;
  if (given.domain != Domain::kBinary || !given.constraints.empty() || n < 2) return {};
  const std::optional<Conflicts> conflicts = find_conflicts(lifted);
  if (!conflicts) return {};
  std::size_t count = 0;
  for (const std::vector<int>& own : *conflicts) count += own.size();
  const std::optional<std::vector<int>> leaders = find_groups(*conflicts);
  if (count == 0 || (!leaders && count > kMostConflictDegree * n)) return {};

  Model model{n, given.sense, given.domain, {}, {}, {}};
  Vector linear(n, 0);
  bool has_products = false;
  for_objective(given, [&](const Term& term) {
    const bool is_product = term.i != term.j && std::min(term.i, term.j) != kOne;
    if (term.value == 0 || (is_product && std::ranges::binary_search((*conflicts)[term.i], term.j)))
      return;
    model.terms.push_back(term);
    has_products |= is_product;
    if (!is_product && std::max(term.i, term.j) != kOne)
      linear[std::max(term.i, term.j)] += term.value;
  });
  if (!leaders && has_products) return {};
  const bool is_exact = lifts_exactly(given);
  for (int i = 0; i < n; ++i) {
    const std::vector<int>& others = (*conflicts)[i];
    if (!leaders) {
      for (const int j : others) {
        if (j > i)
          model.constraints.push_back({{{i, kOne, 1}, {j, kOne, 1}}, Relation::kAtMost, 1});
      }
    } else if ((*leaders)[i] == i && !others.empty()) {
      Constraint& row =
          model.constraints.emplace_back(Constraint{{{i, kOne, 1}}, Relation::kAtMost, 1});
      for (const int j : others) row.terms.push_back({j, kOne, 1});
      if (std::ranges::none_of(
              row.terms, [&](const Term& term) { return is_wanted(lifted, *leaders, term.i); }))
        continue;
      row.relation = Relation::kEqual;
      // What is left of the penalty is the same for the whole group, and would dwarf the rest.
      if (!is_exact) continue;
      for (const Term& term : row.terms) model.terms.push_back({term.i, kOne, -linear[i]});
      model.terms.push_back({kOne, kOne, linear[i]});
      if (has_products) keep_inner_products(lifted, *leaders, row, model);
    }
  }
  // Larger sums would turn an exact search into one with a tolerance.
  if (is_exact && !lifts_exactly(model)) return {};
  return model;
}

}  // namespace spherebound
