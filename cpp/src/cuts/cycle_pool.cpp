#include "cuts/cycle_pool.hpp"

#include "linalg/random.hpp"

namespace spherebound {

void EdgeGraph::assign(const Symmetric& q) {
  edges.clear();
  arcs.clear();
  starts.assign(1, 0);
  std::vector<int> next;  // For each earlier vertex: its next edge to a later one.
  for (int i = 0; i < q.order; ++i) {
    next.push_back(static_cast<int>(edges.size()));
    q.for_row(i, [&](int j, double value) {
      if (value == 0) return;
      arcs.push_back({j, j < i ? next[j]++ : static_cast<int>(edges.size())});
      if (j > i) edges.push_back({i, j, 2 * value});
    });
    starts.push_back(static_cast<int>(arcs.size()));
  }
}

int EdgeGraph::find(int i, int j) const {
  const auto own = arcs_of(i);
  const auto at = std::ranges::lower_bound(own, j, {}, &Arc::to);
  return at != own.end() && at->to == j ? at->edge : -1;
}

// A loop that returns to a literal is cut out. One that returns to its opposite is a cycle itself.
bool Cycles::add_walk(std::span<const int> walk, double multiplier) {
  const int begin = starts.back();
  // Where each variable was last put, for a walk that is too long to look through.
  constexpr std::size_t kLongestScanned = 64;
  std::unordered_map<int, std::ptrdiff_t> places;
  const auto find = [&](int entry) {
    const auto is_same = [&](int other) { return std::abs(other) == std::abs(entry); };
    if (walk.size() <= kLongestScanned)
      return std::find_if(literals.begin() + begin, literals.end(), is_same);
    std::ptrdiff_t& place = places.try_emplace(std::abs(entry), std::ssize(literals)).first->second;
    if (place >= std::ssize(literals) || !is_same(literals[place])) place = std::ssize(literals);
    return literals.begin() + place;
  };
  for (const int entry : walk) {
    const auto at = find(entry);
    if (at == literals.end()) {
      literals.push_back(entry);
    } else if (*at == entry) {
      literals.erase(at + 1, literals.end());
    } else {
      literals.erase(literals.begin() + begin, at);
      break;
    }
  }
  starts.push_back(static_cast<int>(literals.size()));
  z.push_back(multiplier);
  if (starts.back() - begin >= 3) return true;
  pop();
  return false;
}

void Cycles::pop() {
  starts.pop_back();
  z.pop_back();
  literals.resize(starts.back());
}

Cycles Cycles::mapped(std::span<const int> map, double scale) const {
  Cycles result;
  std::vector<int> walk;
  for (int k = 0; k < size(); ++k) {
    if (z[k] == 0) continue;
    walk.clear();
    for (const int entry : (*this)[k]) {
      if (const int image = map[variable_of(entry)]; image != 0)
        walk.push_back(sign_of(entry) * image);
    }
    result.add_walk(walk, scale * z[k]);
  }
  return result;
}

void CyclePool::begin(const Symmetric& q, const Cycles& start) {
  graph_.assign(q);
  cycles_ = {};
  edges_.clear();
  places_.clear();
  for (int k = 0; k < start.size(); ++k) add_walk(start[k], start.z[k]);
}

std::uint64_t CyclePool::hash_of(int k) const {
  std::uint64_t hash = 0;
  for (const int edge : edges_of(k)) hash += Random(edge).next();
  return hash;
}

bool CyclePool::add_walk(std::span<const int> walk, double multiplier) {
  if (!cycles_.add_walk(walk, multiplier)) return false;
  const int k = cycles_.size() - 1;
  bool is_in_graph = true;
  for_cycle_edges(cycles_[k], [&](int i, int j, int sign) {
    const int edge = graph_.find(i, j);
    is_in_graph = is_in_graph && edge >= 0;
    edges_.push_back(literal(edge, sign));
  });
  if (is_in_graph) {
    const auto [place, is_new] = places_.try_emplace(hash_of(k), k);
    if (is_new) return true;
    cycles_.z[place->second] += multiplier;
  }
  cycles_.pop();
  edges_.resize(cycles_.literals.size());
  return false;
}

void CyclePool::purge() {
  Cycles kept;
  std::vector<int> edges;
  for (int k = 0; k < cycles_.size(); ++k) {
    if (cycles_.z[k] == 0) {
      places_.erase(hash_of(k));
      continue;
    }
    places_[hash_of(k)] = kept.size();
    kept.literals.insert(kept.literals.end(), cycles_[k].begin(), cycles_[k].end());
    edges.insert(edges.end(), edges_of(k).begin(), edges_of(k).end());
    kept.starts.push_back(static_cast<int>(edges.size()));
    kept.z.push_back(cycles_.z[k]);
  }
  cycles_ = std::move(kept);
  edges_ = std::move(edges);
}

void CyclePool::append_to(Constraints& constraints) const {
  std::vector<Term> scratch;
  for (int k = 0; k < cycles_.size(); ++k) append_cycle(cycles_[k], scratch, constraints);
}

}  // namespace spherebound
