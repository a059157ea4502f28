#include "heuristics/row_annealer.hpp"

#include <bit>
#include <utility>

namespace spherebound {
namespace {

// The most flips in a chain, and the most variables of a row that are tried for one.
constexpr int kLongestChain = 6;
constexpr int kMostMenders = 8;
// The work on a chain grows with its square.
constexpr std::size_t kLargestPiece = 64;
// The share of the losing moves that is taken at the start of a run, and at its end.
constexpr double kHotAcceptance = 0.1;
constexpr double kColdAcceptance = 5e-4;
// Over the first temperature: the least weight of a row, and the temperature of a focused search.
constexpr double kLeastRowWeight = 6;
constexpr double kFocusHeat = 0.8;

// About exponential with a mean of 1, from the exponent and the leading bits of a uniform number.
double draw_loss(Random& random) {
  const auto bits = std::bit_cast<std::int64_t>(static_cast<double>(random.next() >> 11 | 1));
  return std::numbers::ln2 * 0x1p-52 *
         static_cast<double>(std::bit_cast<std::int64_t>(0x1p53) - bits);
}

double entry_of(const Symmetric& q, int i, int j) {
  if (q.is_dense) return q.dense[i][j];
  const auto first = q.columns.begin() + q.starts[i], end = q.columns.begin() + q.starts[i + 1];
  if (first == end || *first > j) return 0;
  const auto at = std::lower_bound(first, end, j);
  return at != end && *at == j ? q.values[at - q.columns.begin()] : 0;
}

}  // namespace

// Of x'Qx, by a flip after those of the chain.
double RowAnnealer::gain_of(int i) const {
  double field = fields_[i];
  for (const int j : chain_) field -= 2 * x_[j] * entry_of(graph_.q, i, j);
  return -4 * x_[i] * field;
}

double RowAnnealer::relief_of(int i) const {
  double relief = 0;
  for (const auto [k, value] : graph_.columns[i])
    relief += weights_[k] * (miss(k, sums_[k]) - miss(k, sums_[k] - 2 * x_[i] * value));
  return relief;
}

void RowAnnealer::push(int i) {
  gain_ += gain_of(i);
  for (const auto [k, value] : graph_.columns[i]) {
    const double before = miss(k, sums_[k]);
    const double after = miss(k, sums_[k] -= 2 * x_[i] * value);
    relief_ += weights_[k] * (before - after);
    newly_broken_ += (after > 0) - (before > 0);
    if (after > before) to_mend_.push_back(k);
  }
  chain_.push_back(i);
  is_chained_[i] = 1;
}

// -1 if there is none.
int RowAnnealer::choose_mender(int k, bool raises, Random& random) const {
  const std::vector<Member>& members = members_[k][raises];
  const int size = static_cast<int>(members.size());
  int chosen = -1;
  double most = -kInfinity;
  for (int count = 0, first = random.below(size); count < std::min(size, kMostMenders); ++count) {
    const int i =
        members[size > kMostMenders ? random.below(size) : (first + count) % size].variable;
    if (is_chained_[i] != 0) continue;
    const double score = size == 1 ? 0 : gain_of(i) + relief_of(i);
    if (score > most) most = score, chosen = i;
  }
  return chosen;
}

void RowAnnealer::build_chain(int first, Random& random) {
  gain_ = relief_ = 0;
  newly_broken_ = 0;
  to_mend_.clear();
  push(first);
  // A flip that breaks nothing gets a partner half of the time, which may make up for its loss.
  const std::vector<RowGraph::Entry>& column = graph_.columns[first];
  if (to_mend_.empty() && gain_ < 0 && !column.empty() && random.below(2) == 0) {
    const auto [k, value] = column[random.below(static_cast<int>(column.size()))];
    if (const int next = choose_mender(k, value * x_[first] > 0, random); next >= 0) push(next);
  }
  for (std::size_t at = 0; at < to_mend_.size() && std::ssize(chain_) < kLongestChain;) {
    const int k = to_mend_[at];
    const int next =
        miss(k, sums_[k]) > 0 ? choose_mender(k, sums_[k] < graph_.rows[k].least, random) : -1;
    next < 0 ? void(++at) : push(next);
  }
}

// The gain of the chain from i, if that is a plain swap within one row, as in a one-hot group.
std::optional<double> RowAnnealer::gain_of_swap(int i) const {
  if (graph_.columns[i].size() != 1) return {};
  const auto [k, value] = graph_.columns[i][0];
  const std::vector<Member>& others = members_[k][value * x_[i] > 0];
  if (others.size() != 1 || miss(k, sums_[k]) > 0 || miss(k, sums_[k] - 2 * x_[i] * value) == 0)
    return {};
  const int j = others[0].variable;
  if (graph_.columns[j].size() != 1 || std::abs(graph_.columns[j][0].value) != std::abs(value))
    return {};
  return -4 * (x_[i] * fields_[i] + x_[j] * fields_[j]) +
         8 * x_[i] * x_[j] * (graph_.has_inner_product[k] ? entry_of(graph_.q, i, j) : 0);
}

void RowAnnealer::keep_if_best() {
  if (broken_ > 0 || !(best_.empty() || value_ > best_value_)) return;
  best_ = x_;
  best_value_ = value_;
}

void RowAnnealer::end_chain(bool keeps) {
  if (keeps && (gain_ < 0 || newly_broken_ > 0)) keep_if_best();
  for (const int i : chain_) {
    is_chained_[i] = 0;
    const std::vector<RowGraph::Entry>& column = graph_.columns[i];
    if (!keeps) {
      for (const auto [k, value] : column) sums_[k] += 2 * x_[i] * value;
      continue;
    }
    x_[i] = static_cast<std::int8_t>(-x_[i]);
    const double change = 2 * x_[i];
    graph_.q.for_row(i, [&](int j, double value) { fields_[j] += change * value; });
    for (int a = 0; a < std::ssize(column); ++a) {
      const bool raises = column[a].value * x_[i] < 0;
      std::vector<Member>& from = members_[column[a].index][!raises];
      std::vector<Member>& to = members_[column[a].index][raises];
      const Member moved = from[places_[i][a]] = from.back();
      places_[moved.variable][moved.entry] = places_[i][a];
      from.pop_back();
      places_[i][a] = static_cast<int>(to.size());
      to.push_back({i, a});
    }
  }
  chain_.clear();
  if (keeps) value_ += gain_, broken_ += newly_broken_;
}

void RowAnnealer::adapt_weights() {
  broken_ = 0;
  for (int k = 0; k < std::ssize(sums_); ++k) {
    const bool is_broken = miss(k, sums_[k]) > 0;
    broken_ += is_broken;
    weights_[k] = is_broken ? std::min(1.3 * weights_[k], 1e12 * hot_)
                            : std::max(0.995 * weights_[k], kLeastRowWeight * hot_);
  }
}

// Those at which a sample of the chains that break no row would be taken so often.
void RowAnnealer::find_temperatures(const Context& context, Random& random) {
  const int count = static_cast<int>(graph_.movable.size());
  // Mending comes before any gain.
  const double largest = as_vector(fields_).head(graph_.q.order - 1).lpNorm<Eigen::Infinity>();
  weights_.assign(sums_.size(), 8 * largest + 1e-100);
  Vector changes;
  for (int trial = 0; trial < 500 && count > 0; ++trial) {
    if (trial % 64 == 0) context.check_interrupt();
    build_chain(graph_.movable[random.below(count)], random);
    if (relief_ >= 0 && std::abs(gain_) > 1e-9 * largest) changes.push_back(std::abs(gain_));
    end_chain(false);
  }
  if (changes.empty()) changes.push_back(largest > 0 ? largest : 1);
  const auto temperature_for = [&](double acceptance) {
    double temperature = as_vector(changes).maxCoeff();
    while ((-as_vector(changes).array() / temperature).exp().mean() > acceptance)
      temperature /= 1.1;
    return temperature;
  };
  hot_ = temperature_for(kHotAcceptance);
  cold_ = temperature_for(kColdAcceptance);
  weights_.assign(sums_.size(), 2 * kLeastRowWeight * hot_);
  adapt_weights();
}

void RowAnnealer::start(const Context& context, const Spins& x, Random& random) {
  const int n = graph_.q.order;
  x_.resize(n);
  for (int i = 0; i < n; ++i) x_[i] = static_cast<std::int8_t>(x[i] * x.back());
  fields_ = graph_.bias;
  sums_.assign(graph_.rows.size(), 0);
  members_.assign(graph_.rows.size(), {});
  places_.resize(n);
  for (int i = 0; i < n; ++i) {
    graph_.q.for_row(i, [&](int j, double value) { fields_[i] += value * x_[j]; });
    places_[i].clear();
    for (const auto [k, value] : graph_.columns[i]) {
      sums_[k] += value * x_[i];
      std::vector<Member>& members = members_[k][value * x_[i] < 0];
      members.push_back({i, static_cast<int>(places_[i].size())});
      places_[i].push_back(static_cast<int>(members.size()) - 1);
    }
  }
  chain_.clear();
  is_chained_.assign(n, 0);
  best_.clear();
  value_ = 0;
  find_temperatures(context, random);
  // The temperatures say more once the rows are met.
  if (broken_ > 0) {
    sweep(context, 1, random);
    find_temperatures(context, random);
  }
  keep_if_best();
}

void RowAnnealer::sweep(const Context& context, double progress, Random& random) {
  // It ends with a quench.
  const double temperature =
      hot_ * std::pow(cold_ / hot_, progress) * std::min(20 * (1 - progress), 1.0);
  int count = 0;
  for (const int i : graph_.movable) {
    if (++count % 1024 == 0) context.check_interrupt();
    const double least = -temperature * draw_loss(random);
    if (gain_of_swap(i).value_or(least) < least) continue;
    build_chain(i, random);
    end_chain(gain_ + relief_ >= least);
  }
  adapt_weights();
}

// Focused Metropolis search (Seitz, Alava and Orponen, 2005).
void RowAnnealer::focus(const Context& context, std::int64_t passes, Random& random) {
  const int count = static_cast<int>(graph_.rows.size());
  for (std::int64_t pass = 0; pass < passes; ++pass) {
    if (pass % 64 == 0) context.check_interrupt();
    int uneasy = 0;
    for (int k = 0; k < count; ++k) {
      const bool side = members_[k][1].size() == 1;
      const std::vector<Member>& others = members_[k][!side];
      if (members_[k][side].size() != 1 || others.empty()) continue;
      const int j = members_[k][side][0].variable;
      if (x_[j] * (fields_[j] - graph_.linear[j]) >= graph_.reach[j]) continue;
      ++uneasy;
      const int i = others[random.below(static_cast<int>(others.size()))].variable;
      if (gain_of_swap(i).value_or(-kInfinity) < -kFocusHeat * hot_ * draw_loss(random)) continue;
      build_chain(i, random);
      end_chain(true);
    }
    if (uneasy == 0 || 2 * uneasy > count) return;
  }
}

void RowAnnealer::adopt(const RowAnnealer& other) {
  std::vector<char> is_seen(x_.size(), 0), is_row_seen(sums_.size(), 0);
  const auto is_new = [&](int i) { return x_[i] != other.x_[i] && !std::exchange(is_seen[i], 1); };
  std::vector<int> piece;
  for (const int first : graph_.movable) {
    if (!is_new(first)) continue;
    piece = {first};
    for (std::size_t at = 0; at < piece.size(); ++at) {
      for (const RowGraph::Entry& entry : graph_.columns[piece[at]]) {
        if (std::exchange(is_row_seen[entry.index], 1) != 0) continue;
        for (const auto [i, value] : graph_.rows[entry.index].entries) {
          if (is_new(i)) piece.push_back(i);
        }
      }
    }
    // A sweep finds the smallest by itself.
    if (piece.size() <= 2 || piece.size() > kLargestPiece) continue;
    gain_ = newly_broken_ = 0;
    to_mend_.clear();
    for (const int i : piece) push(i);
    end_chain(gain_ > 0 && newly_broken_ <= 0);
  }
}

Spins RowAnnealer::best() {
  keep_if_best();
  Spins x = best_;
  if (!x.empty()) graph_.fill_slacks(x);
  return x;
}

Spins anneal_near(const Context& context, const Symmetric& q, const Constraints& constraints,
                  const Spins& x, int sweeps, Random& random) {
  constexpr double kCoolProgress = 0.6;
  const RowGraph graph(q, constraints);
  RowAnnealer annealer(graph);
  annealer.start(context, x, random);
  // More sweeps are unlikely to mend what the first have not.
  for (int count = 1; count <= sweeps && (count <= 4 || annealer.has_point()); ++count)
    annealer.sweep(context, kCoolProgress + (1 - kCoolProgress) * count / sweeps, random);
  return annealer.best();
}

}  // namespace spherebound
