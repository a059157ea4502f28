#include "engines/small_components.hpp"

#include "engines/without_alpha.hpp"
#include "linalg/product.hpp"

namespace spherebound {
namespace {

// Of the gap that is tolerated, these shares go to leaving alpha out of the small components, to
// their own gap, and to the columns that they have to share.
constexpr double kLeftOutShare = 0.05;
constexpr double kOwnGapShare = 0.05;
constexpr double kSharingShare = 0.15;
constexpr double kMostSharedColumns = 512;

// The smallest first.
std::vector<std::vector<int>> find_connected(const Symmetric& q) {
  std::vector<std::vector<int>> components;
  std::vector<bool> seen(q.order, false);
  for (int first = 0; first < q.order; ++first) {
    if (seen[first]) continue;
    seen[first] = true;
    std::vector<int>& members = components.emplace_back(1, first);
    for (std::size_t at = 0; at < members.size(); ++at) {
      q.for_row(members[at], [&](int j, double) {
        if (!seen[j]) members.push_back(j);
        seen[j] = true;
      });
    }
  }
  std::ranges::stable_sort(components, {}, &std::vector<int>::size);
  return components;
}

// Each component's rows move on by one column more than those of the last, round `columns` of them.
void spread(const Matrix<double>& own, const std::vector<int>& rows,
            const std::vector<int>& numbers, int columns, Matrix<double>& factor) {
  factor.set_zero(own.rows(), columns);
  for (int a = 0; a < own.rows(); ++a) {
    for (int k = 0; k < own.cols(); ++k) factor[a][(k + numbers[rows[a]]) % columns] = own[a][k];
  }
}

}  // namespace

void solve_small_components_apart(Task& task, const std::function<void(Task&)>& solve) {
  const Objective& objective = task.objective;
  const double half_alpha = objective.alpha / 2;
  const double scale = likely_scale(task);
  const double allowed = task.goal.tol * scale;
  const std::vector<std::vector<int>> components = find_connected(objective.q);
  std::vector<bool> is_small(objective.order, false);
  std::vector<int> numbers(objective.order, 0);
  double count = 0;
  double square = 0;
  for (int c = 0; c + 1 < std::ssize(components); ++c) {
    const auto size = static_cast<double>(components[c].size());
    if (half_alpha * (square += size * size) > kLeftOutShare * allowed) break;
    count += size;
    for (const int i : components[c]) {
      is_small[i] = true;
      numbers[i] = c;
    }
  }
  const double columns = std::ceil(half_alpha * count * count / (kSharingShare * allowed));
  if (count == 0 || !(columns <= kMostSharedColumns) ||
      32 * columns * objective.order > task.context.memory_limit)
    return;
  task.context.note("engine: %.0f rows in small components are solved at alpha = 0", count);

  const Split split(objective, is_small);
  const Units units = task.budget.units();
  const auto solve_part = [&](int side, Goal goal, double others, Bracket& bracket) {
    Task own{task.context, split.part(side), task.constraints, goal,
             task.budget,  task.random,      task.prover,      bracket};
    task.budget.set_units({units.scale, units.value(others)});
    solve(own);
    task.budget.set_units(units);
  };
  Bracket large, small;
  solve_part(1, {.tol = kOwnGapShare * task.goal.tol, .norm = scale}, split.constant(), small);
  Matrix<double> shared, gram;
  spread(small.factor, split.rows(1), numbers,
         std::max(static_cast<int>(columns), small.factor.cols()), shared);
  form_gram(task.context, shared, gram);
  const double shared_square = squared_norm(gram);

  const double below = split.constant() + small.lower - half_alpha * shared_square;
  const double above = split.constant() + small.upper.value();
  Goal goal = task.goal;
  goal.offset += below;
  goal.overhead += std::min(above - below, allowed / 2);
  goal.enough -= above;
  goal.hopeless -= below;
  solve_part(0, goal, below, large);

  task.bracket.upper.offer_split(split, large.upper, small.upper);
  const int rank = large.factor.cols();
  Matrix<double> factor;
  factor.set_zero(objective.order, rank + shared.cols());
  for (int a = 0; a < large.factor.rows(); ++a)
    std::copy_n(large.factor[a], rank, factor[split.rows(0)[a]]);
  for (int a = 0; a < shared.rows(); ++a)
    std::copy_n(shared[a], shared.cols(), factor[split.rows(1)[a]] + rank);
  task.bracket.offer_point(large.lower + below, factor, large.square + shared_square);
}

}  // namespace spherebound
