#include "heuristics/moves.hpp"

#include <tuple>

namespace spherebound {

// A chain has room to move one of k items to another cluster, where each pair has a variable.
Moves::Moves(const Symmetric& q, CountingRows rows)
    : q_(q),
      rows_(std::move(rows)),
      longest_(4 + static_cast<int>(std::sqrt(2.0 * q.order))),
      in_chain_(q.order) {
  find_cells();
}

void Moves::find_cells() {
  std::vector<int> signs(rows_.size());
  for (int k = 0; k < rows_.size(); ++k) signs[k] = rows_.one_hot_sign(k);
  cells_.resize(q_.order);
  places_.assign(rows_.size(), -1);
  for (int i = 0; i < q_.order; ++i) {
    const auto rows = rows_.rows_of(i);
    if (rows.empty() || rows.size() > 2) continue;
    const int hot = signs[rows[0].index] * rows[0].weight;
    if (hot == 0 || hot != signs[rows.back().index] * rows.back().weight) continue;
    cells_[i] = {hot, rows[0].index, rows.size() == 2 ? rows[1].index : -1};
    if (rows.size() == 1) continue;
    for (const auto& row : rows) {
      if (places_[row.index] < 0) places_[row.index] = crossed_++;
    }
  }
  crossings_.assign(static_cast<std::size_t>(crossed_) * crossed_, -1);
  for (int i = 0; i < q_.order; ++i) {
    if (cells_[i].second < 0) continue;
    const std::size_t a = places_[cells_[i].first];
    const std::size_t b = places_[cells_[i].second];
    crossings_[a * crossed_ + b] = crossings_[b * crossed_ + a] = i;
  }
}

// Mends a random missed row by the flip that does the least harm to the others. A row weighs more
// each time, which leads out of dead ends.
bool Moves::repair(const Context& context, std::span<const double> lean, Random& random) {
  constexpr int kFlipsPerVariable = 5;
  missed_.clear();
  for (int k = 0; k < rows_.size(); ++k) {
    if (rows_[k].miss() > 0) missed_.push_back(k);
  }
  std::vector<int> weights(rows_.size(), 1);
  for (int flips = 0, previous = -1; !missed_.empty();) {
    std::swap(missed_[random.below(static_cast<int>(missed_.size()))], missed_.back());
    const int k = missed_.back();
    if (rows_[k].miss() == 0) {
      missed_.pop_back();
      continue;
    }
    if (++flips > kFlipsPerVariable * q_.order) return false;
    if (flips % 64 == 0) context.check_interrupt();
    int best = -1;
    std::tuple<bool, std::int64_t, double> least;
    for (const auto [i, weight] : rows_.variables_of(k)) {
      const int sign = x_[i] > 0 ? -1 : 1;
      if ((sign * weight > 0) != (rows_[k].count < rows_[k].least)) continue;
      std::int64_t harm = 0;
      for (const auto [row, entry] : rows_.rows_of(i))
        harm += std::int64_t{weights[row]} * (rows_[row].miss(sign * entry) - rows_[row].miss());
      effort_ += 2 + std::ssize(rows_.rows_of(i));
      const std::tuple cost(i == previous, harm, x_[i] * lean[i]);
      if (best < 0 || cost < least) std::tie(best, least) = std::tie(i, cost);
    }
    if (best < 0) return false;
    if (std::get<1>(least) >= 0) ++weights[k];
    x_[best] = -x_[best];
    rows_.flip(best, static_cast<int>(x_[best]), missed_);
    previous = best;
  }
  return true;
}

bool Moves::start(const Context& context, std::span<const double> lean, Random& random) {
  const int n = q_.order;
  x_.assign(padded(n), 0);
  for (int i = 0; i < n; ++i) x_[i] = lean[i] > 0 || i == n - 1 ? 1 : -1;
  rows_.measure(x_);
  effort_ += std::int64_t{n} * n / 4 + 4 * std::int64_t{rows_.size()};
  if (!repair(context, lean, random)) return false;
  field_.assign(padded(n), 0);
  multiply(q_, x_, field_);
  value_ = as_vector(x_).dot(as_vector(field_));
  chosen_.assign(rows_.size(), -1);
  for (int i = 0; i < n; ++i) {
    if (x_[i] != cells_[i].hot) continue;
    for (const auto& row : rows_.rows_of(i)) chosen_[row.index] = i;
  }
  return true;
}

void Moves::flip(int i) {
  value_ -= 4 * x_[i] * field_[i];
  x_[i] = -x_[i];
  rows::add_scaled(field_.data(), 2 * x_[i], q_.dense[i], q_.dense.stride());
  rows_.flip(i, static_cast<int>(x_[i]));
  effort_ += q_.order / 4 + std::ssize(rows_.rows_of(i));
  if (x_[i] != cells_[i].hot) return;
  for (const auto& row : rows_.rows_of(i)) chosen_[row.index] = i;
}

// The gain of flipping i after those. x and the field are from before all of them.
double Moves::gain_after(std::span<const int> flips, int i) const {
  double field = field_[i];
  for (const int j : flips) field -= 2 * x_[j] * q_.dense[j][i];
  return -4 * x_[i] * field;
}

// False if the move involves a variable that is no cell, or a cell that branching has removed.
bool Moves::look_up(int seed, Move& move) {
  const Cell& cell = cells_[seed];
  const int a = chosen_[cell.first];
  const int b = cell.second < 0 ? a : chosen_[cell.second];
  if (a < 0 || b < 0 || x_[a] != cells_[a].hot || x_[b] != cells_[b].hot) return false;
  // The rows that a and b leave without a choice.
  const int left_by_a = cells_[a].beside(cell.first);
  const int left_by_b = cell.second < 0 ? -1 : cells_[b].beside(cell.second);
  effort_ += 4;
  // The rows of Q that are read belong to the few chosen cells, and so stay in the cache.
  const double* row_a = q_.dense[a];
  move.gain =
      -4 * (x_[seed] * field_[seed] + x_[a] * field_[a] - 2 * x_[a] * x_[seed] * row_a[seed]);
  if (a == b && left_by_a == cell.second) {
    move.flips.resize(2);
    move.flips[0] = seed;
    move.flips[1] = a;
    return true;
  }
  if (left_by_a < 0 || left_by_b < 0) return false;
  const int c =
      crossings_[static_cast<std::size_t>(places_[left_by_a]) * crossed_ + places_[left_by_b]];
  if (c < 0) return false;
  effort_ += 4;
  move.flips.resize(4);
  int* flips = move.flips.data();
  flips[0] = seed;
  flips[1] = a;
  flips[2] = b;
  flips[3] = c;
  const double* row_b = q_.dense[b];
  move.gain += -4 * (x_[b] * field_[b] + x_[c] * field_[c]) +
               8 * x_[b] * (x_[seed] * row_b[seed] + x_[a] * row_b[a] + x_[c] * row_b[c]) +
               8 * x_[c] * (x_[a] * row_a[c] + x_[seed] * q_.dense[seed][c]);
  return true;
}

// Mends the oldest missed row by the flip that leaves the least missed, and among those gains most.
bool Moves::chain(int seed, std::span<const int> free_from, int step, Move& move) {
  move.flips.clear();
  move.gain = 0;
  missed_.clear();
  std::size_t oldest = 0;
  for (int next = seed; next >= 0;) {
    move.gain += gain_after(move.flips, next);
    move.flips.push_back(next);
    in_chain_[next] = 1;
    rows_.flip(next, x_[next] > 0 ? -1 : 1, missed_);
    effort_ += 8 + 2 * std::ssize(rows_.rows_of(next));
    while (oldest < missed_.size() && rows_[missed_[oldest]].miss() == 0) ++oldest;
    if (oldest == missed_.size() || std::ssize(move.flips) == longest_) break;
    const int k = missed_[oldest];
    const bool is_short = rows_[k].count < rows_[k].least;
    next = -1;
    int least = std::numeric_limits<int>::max();
    double most = 0;
    effort_ += std::ssize(rows_.variables_of(k));
    for (const auto [i, weight] : rows_.variables_of(k)) {
      const int sign = x_[i] > 0 ? -1 : 1;
      if ((sign * weight > 0) != is_short || in_chain_[i]) continue;
      int harm = free_from[i] > step;
      for (const auto [row, entry] : rows_.rows_of(i))
        harm += 2 * (rows_[row].miss(sign * entry) - rows_[row].miss());
      effort_ += 2 + std::ssize(rows_.rows_of(i));
      if (harm > least) continue;
      const double gain = gain_after(move.flips, i);
      effort_ += std::ssize(move.flips);
      if (harm < least || gain > most) std::tie(next, least, most) = std::tie(i, harm, gain);
    }
  }
  for (const int i : move.flips) {
    rows_.flip(i, x_[i] > 0 ? 1 : -1);
    in_chain_[i] = 0;
  }
  return oldest == missed_.size();
}

// Flips the seed and `second`, which may be the same, and then whatever gains most.
void Moves::descend(int seed, int second, Move& move) {
  const int n = q_.order - 1;
  const auto x = as_vector(x_).head(n).array();
  gains_.resize(n);
  auto gains = as_vector(gains_).array();
  gains = -4 * x * as_vector(field_).head(n).array();
  move.flips.clear();
  move.gain = 0;
  for (int next = seed;;) {
    move.flips.push_back(next);
    move.gain += gains[next];
    gains[next] = std::numeric_limits<double>::lowest();
    gains += 8 * x[next] * x * as_vector(std::span(q_.dense[next], n)).array();
    effort_ += 8 + n / 4;
    if (next == seed && second != seed) {
      next = second;
      continue;
    }
    const double most = gains.maxCoeff();
    if (!(most > 0) || std::ssize(move.flips) == longest_) return;
    next = static_cast<int>(std::ranges::find(gains_, most) - gains_.begin());
  }
}

bool Moves::is_walled_in() {
  constexpr int kSamples = 24;
  constexpr double kWall = 3;
  const int n = q_.order - 1;
  const int samples = std::min(n, kSamples);
  Move move;
  int walls = 0;
  for (int k = 0; k < samples; ++k) {
    const int seed = k * n / samples;
    descend(seed, seed, move);
    const double loss = 4 * x_[seed] * field_[seed];
    walls += loss > 0 && loss > -kWall * move.gain;
  }
  return 3 * walls > 2 * samples;
}

bool Moves::find(int seed, std::span<const int> free_from, int step, Move& move) {
  if (rows_.size() == 0) {
    descend(seed, seed, move);
    // A greedy descent never reaches some neighbours, such as those that leave room in a knapsack.
    descend(seed, partners_.below(q_.order - 1), paired_);
    if (paired_.gain > move.gain) std::swap(move, paired_);
    return true;
  }
  if (x_[seed] == cells_[seed].hot) return false;
  return (cells_[seed].hot != 0 && look_up(seed, move)) || chain(seed, free_from, step, move);
}

bool Moves::are_apart(const Move& a, const Move& b) {
  for (const int i : a.flips) {
    for (const int j : b.flips) {
      if (i == j) return false;
      effort_ += 1 + std::ssize(rows_.rows_of(i)) * std::ssize(rows_.rows_of(j));
      for (const auto& row : rows_.rows_of(i)) {
        for (const auto& other : rows_.rows_of(j)) {
          if (row.index == other.index) return false;
        }
      }
    }
  }
  return true;
}

double Moves::gain_of_both(const Move& a, const Move& b) {
  double cross = 0;
  for (const int i : a.flips) {
    for (const int j : b.flips) cross += x_[i] * x_[j] * q_.dense[i][j];
  }
  effort_ += 2 + std::ssize(a.flips) * std::ssize(b.flips);
  return a.gain + b.gain + 8 * cross;
}

}  // namespace spherebound
