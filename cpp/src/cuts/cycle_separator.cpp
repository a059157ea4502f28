#include "cuts/cycle_separator.hpp"

#include <numeric>

#include "task/statistics.hpp"

namespace spherebound {
namespace {

// How many vertices the first searches visit, and by what factor each later level widens that.
constexpr double kFirstReach = 16;
constexpr double kReachGrowth = 4;
constexpr double kMostReach = 20000;
// The toll of an edge, times the root of the reach.
constexpr double kToll = 0.1;
// The arcs that a level may follow, for each arc of the graph, and at least and at most.
constexpr double kLevelArcs = 20;
constexpr double kLeastArcs = 2e4;
constexpr double kMostArcs = 1e7;
// No wider level follows once this many cycles are found for each vertex.
constexpr double kEnough = 0.1;
// Nor if a level has used up its arcs, and this share of its searches found one.
constexpr double kGoodYield = 0.3;
// A level ends if so many searches in a row find nothing new.
constexpr int kCyclePatience = 100;

}  // namespace

Spins round_edges(const EdgeGraph& graph, std::span<const double> x) {
  constexpr int kBuckets = 1024;
  const auto bucket = [&](int edge) {
    return static_cast<int>((1 - std::min(1.0, std::abs(x[edge]))) * (kBuckets - 1));
  };
  // Prim's method. An entry is a literal that its vertex may become.
  std::vector<std::vector<int>> waiting(kBuckets);
  Spins point(graph.order(), 0);
  for (int first = 0; first < graph.order(); ++first) {
    if (point[first] != 0) continue;
    waiting[0].push_back(literal(first, 1));
    for (int at = 0, left = 1; left > 0; --left) {
      while (waiting[at].empty()) ++at;
      const int entry = waiting[at].back();
      waiting[at].pop_back();
      if (point[variable_of(entry)] != 0) continue;
      point[variable_of(entry)] = static_cast<std::int8_t>(sign_of(entry));
      for (const auto [to, edge] : graph.arcs_of(variable_of(entry))) {
        if (point[to] != 0) continue;
        waiting[bucket(edge)].push_back(
            literal(to, x[edge] < 0 ? -sign_of(entry) : sign_of(entry)));
        at = std::min(at, bucket(edge));
        ++left;
      }
    }
  }
  return point;
}

// Dijkstra's method, until the two copies of a vertex close a cycle that no later one can beat.
// Returns its violation and leaves it in walk_, or returns 0.
double CycleSeparator::search(const EdgeGraph& graph, int source, double most_arcs, float toll,
                              float least) {
  const int id = ++searches_;
  copies_[2 * source] = {0, 0, -1, id};
  heap_.assign(1, {0.0F, 2 * source});
  float shortest = std::numeric_limits<float>::max();
  int meeting = -1;
  for (const double end = arcs_ + most_arcs; !heap_.empty() && arcs_ < end;) {
    std::ranges::pop_heap(heap_, std::greater{}, &std::pair<float, int>::first);
    const auto [distance, at] = heap_.back();
    heap_.pop_back();
    const Copy from = copies_[at];
    if (2 * distance >= shortest) break;
    const auto arcs = graph.arcs_of(at / 2);
    // Cycles through a hub are found where two paths meet in it.
    if (distance > from.distance || (at != 2 * source && 4.0 * std::ssize(arcs) > most_arcs))
      continue;
    arcs_ += static_cast<double>(arcs.size());
    for (const auto [to, edge] : arcs) {
      for (int crosses = 0; crosses < 2; ++crosses) {
        const float step = crosses ? 0.5F + halves_[edge] : 0.5F - halves_[edge];
        const Copy next{distance + step + toll, from.length + step, at, id};
        const int place = 2 * to + ((at & 1) ^ crosses);
        if (next.length >= 1 - least ||
            (copies_[place].search == id && copies_[place].distance <= next.distance))
          continue;
        copies_[place] = next;
        if (2 * next.length < 1) {
          heap_.emplace_back(next.distance, place);
          std::ranges::push_heap(heap_, std::greater{}, &std::pair<float, int>::first);
        }
        const Copy& twin = copies_[place ^ 1];
        if (twin.search != id || next.length + twin.length >= 1 - least ||
            next.distance + twin.distance >= shortest)
          continue;
        shortest = next.distance + twin.distance;
        meeting = place;
      }
    }
  }
  if (meeting < 0) return 0;
  walk_.clear();
  for (int at = meeting; at >= 0; at = copies_[at].previous)
    walk_.push_back(literal(at / 2, at & 1 ? -1 : 1));
  std::ranges::reverse(walk_);
  for (int at = copies_[meeting ^ 1].previous; at >= 0; at = copies_[at].previous)
    walk_.push_back(literal(at / 2, at & 1 ? 1 : -1));
  return std::max(1 - copies_[meeting].length - copies_[meeting ^ 1].length, 0.0F);
}

double CycleSeparator::separate(const Context& context, std::span<const double> x, double least,
                                Random& random, CyclePool& pool) {
  const Tally tally("cuts", "cycles");
  const EdgeGraph& graph = pool.graph();
  const int n = graph.order();
  halves_.resize(x.size());
  as_vector(halves_) = (as_vector(x).cwiseMin(1.0).cwiseMax(-1.0) / 2).cast<float>();
  copies_.assign(2 * static_cast<std::size_t>(n), {});
  searches_ = 0;
  // No point violates a cycle, so a violated one has an edge on which x and a point differ.
  const Spins point = round_edges(graph, x);
  covered_.assign(n, -1);
  sources_.clear();
  for (std::size_t edge = 0; edge < x.size(); ++edge) {
    const auto [i, j, value] = graph.edges[edge];
    const int source = graph.arcs_of(i).size() <= graph.arcs_of(j).size() ? i : j;
    if (point[i] * point[j] * x[edge] > 1 - least / 8 || covered_[source] == 0) continue;
    covered_[source] = 0;
    sources_.push_back(source);
  }

  const auto arcs = static_cast<double>(graph.arcs.size());
  double worst = 0;
  double next_poll = arcs_ + kLeastArcs;
  int found = 0;
  int level = 1;
  for (double reach = kFirstReach;
       found <= kEnough * n && reach <= std::min(kMostReach, std::max(8.0 * n, kFirstReach));
       reach *= kReachGrowth, ++level) {
    const double end = arcs_ + std::min(kLevelArcs * arcs + kLeastArcs, kMostArcs);
    const int found_before = found;
    const int searches_before = searches_;
    for (int count = static_cast<int>(sources_.size()), idle = 0;
         count > 0 && idle < kCyclePatience && arcs_ < end; --count) {
      std::swap(sources_[count - 1], sources_[random.below(count)]);
      const int source = sources_[count - 1];
      if (covered_[source] > 1) continue;
      if (arcs_ >= next_poll) {
        next_poll = arcs_ + kLeastArcs;
        context.check_interrupt();
        if (context.is_late()) return worst;
      }
      const double violation =
          search(graph, source, reach * std::max(arcs / n, 4.0),
                 static_cast<float>(kToll / std::sqrt(reach)), static_cast<float>(least));
      ++idle;
      if (violation == 0) continue;
      worst = std::max(worst, violation);
      // Its vertices would lead a wide search to the same cycle.
      for (const int entry : walk_) covered_[variable_of(entry)] = level;
      if (!pool.add_walk(walk_)) continue;
      ++found;
      Tally::gain(1);
      idle = 0;
    }
    if (arcs_ >= end && found - found_before > kGoodYield * (searches_ - searches_before)) break;
  }
  return worst;
}

}  // namespace spherebound
