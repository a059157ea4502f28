// Cuts that let at most so many of some literals be true: cliques of conflicts, and extended covers
// of one row.
#include <set>
#include <utility>

#include "search/linear/linear_cuts.hpp"

namespace spherebound {
namespace {

constexpr double kLeastCountViolation = 0.02;
// A search for cliques looks at no more conflicts than this.
constexpr double kMostConflicts = 1e7;

bool is_fractional(double truth) { return truth > 1e-6 && truth < 1 - 1e-6; }

// Grows a clique from each fractional literal, by the truest that conflicts with all so far.
void find_cliques(const LinearSeparation& separation) {
  const Knapsacks& knapsacks = separation.rows.knapsacks();
  const int last = separation.q.order - 1;
  std::vector<int> stamps(2 * separation.q.order, 0), candidates, clique;
  std::set<std::vector<int>> found;
  int stamp = 0;
  double looks = 0;
  const int first = separation.random.below(2 * last);
  for (int count = 0; count < 2 * last && looks < kMostConflicts; ++count) {
    const int place = (first + count) % (2 * last);
    const int seed = literal(place / 2, place % 2 == 0 ? 1 : -1);
    if (!is_fractional(separation.truth(seed))) continue;
    candidates.clear();
    ++stamp;
    knapsacks.for_conflicts(seed, [&](int other) {
      if (std::exchange(stamps[Knapsacks::index_of(other)], stamp) != stamp)
        candidates.push_back(other);
    });
    // A shuffle breaks the ties otherwise in each round.
    for (int a = 1; a < std::ssize(candidates); ++a)
      std::swap(candidates[a], candidates[separation.random.below(a + 1)]);
    std::ranges::stable_sort(candidates, {}, [&](int entry) { return separation.truth(entry); });
    clique = {seed};
    double sum = separation.truth(seed);
    while (!candidates.empty() &&
           (separation.truth(candidates.back()) > 0 || sum > 1 + kLeastCountViolation)) {
      const int next = clique.emplace_back(candidates.back());
      sum += separation.truth(next);
      ++stamp;
      knapsacks.for_conflicts(
          next, [&](int other) { stamps[Knapsacks::index_of(other)] = stamp, ++looks; });
      std::erase_if(candidates,
                    [&](int entry) { return stamps[Knapsacks::index_of(entry)] != stamp; });
    }
    std::ranges::sort(clique);
    if (sum > 1 + kLeastCountViolation && found.insert(clique).second)
      separation.rows.add({LinearCut::Family::kCount, clique, 0, 1});
  }
}

// Fills a row with the literals that are truest for their cost, until it overflows.
void find_covers(const LinearSeparation& separation) {
  for (const Knapsacks::Knapsack& sack : separation.rows.knapsacks().all()) {
    // With equal costs the row itself says as much.
    if (sack.items.front().cost == sack.items.back().cost) continue;
    std::vector<Knapsacks::Item> items = sack.items;
    std::ranges::stable_sort(items, {}, [&](const Knapsacks::Item& item) {
      return (1 - separation.truth(item.literal)) / item.cost;
    });
    std::size_t size = 0;
    double cost = 0;
    while (size < items.size() && cost <= sack.spare) cost += items[size++].cost;
    if (cost <= sack.spare) continue;
    LinearCut cut{LinearCut::Family::kCount, {}, sack.row, -1};
    double largest = 0;
    for (std::size_t a = size; a-- > 0;) {
      if (cost - items[a].cost > sack.spare) {
        cost -= items[a].cost;
        continue;
      }
      cut.literals.push_back(std::exchange(items[a].literal, 0));
      largest = std::max(largest, items[a].cost);
      ++cut.most;
    }
    for (const Knapsacks::Item& item : items) {
      if (item.literal != 0 && item.cost >= largest) cut.literals.push_back(item.literal);
    }
    double sum = 0;
    for (const int entry : cut.literals) sum += separation.truth(entry);
    if (sum > cut.most + kLeastCountViolation) separation.rows.add(std::move(cut));
  }
}

}  // namespace

extern const LinearFamily kCliques{"cliques", false, true, find_cliques};
extern const LinearFamily kCovers{"covers", false, true, find_covers};

}  // namespace spherebound
