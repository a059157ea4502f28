#include "proof/ellipsoid.hpp"

#include "linalg/cholesky.hpp"
#include "linalg/simd.hpp"

namespace spherebound {
namespace {

// A sample keeps all paths at a place until it has seen so many, and then ever fewer.
constexpr double kSamplePaths = 64;
// What a step costs beside its multiply-adds, and how many of a vector's count as one.
constexpr double kStepWork = 12;
constexpr double kLanes = 4;
constexpr double kWorkBetweenPolls = 1e6;

}  // namespace

void Ellipsoid::dualize(const Objective& objective, const Constraints& constraints,
                        std::span<const double> own_z, std::span<const WeightedCut> cuts) {
  const int n = objective.order;
  constraints_ = constraints;
  Vector z(own_z.begin(), own_z.end());
  z.resize(constraints_.size(), 0);
  std::vector<Term> terms;
  for (const WeightedCut& entry : cuts) {
    if (entry.weight == 0) continue;
    append_cut(entry.cut, constraints, n, terms, constraints_);
    z.push_back(entry.weight);
  }
  dualized_.form(objective, constraints_, z, true);
  c_.set_zero(n, n);
  for (int i = 0; i < n; ++i)
    dualized_.objective().q.for_row(i, [&](int j, double value) { c_[i][j] = value; });
}

// Let u be the roundoff, t = e'y and m the margin of `add_up_bound`, which exceeds 2u(N + 8)Nt. As
// docs/certificates.md shows, m covers the sum of y and the distance of U'U from Diag(y) - C, so
// x'Cx <= t + m - |Ux|^2 for the U that is stored. The constant of Dualized covers the rounding of
// C and the tolerance of each constraint, and so leaves room to take off any z_k max(g_k(x), 0).
//
// An entry of Ux is computed to within Nu r_i, where r_i is the 1-norm of that row of U. Its square
// is then off by at most (2N + 2)u r_i^2, and the r_i^2 add up to at most N |U|^2, which is Nt but
// for rounding. So a second m covers the squares. A loss is a sum of at most N + K terms that are
// not negative, for K constraints and cuts. `kept_` takes its relative error off.
bool Ellipsoid::factorize(const Context& context, std::span<const double> y,
                          std::span<const int> variables) {
  const int n = c_.rows();
  bound_ = kInfinity;
  places_.resize(n);
  for (int a = 0; a < n; ++a) places_[variables[a]] = a;
  checks_.prepare(constraints_, dualized_.z(), places_);
  factor_.resize(n, n);
  for (int a = 0; a < n; ++a) {
    for (int b = 0; b < n; ++b) factor_[a][b] = -c_[variables[a]][variables[b]];
    factor_[a][a] = y[variables[a]];
  }
  if (!cholesky(context, factor_)) return false;
  for (int a = 0; a < n; ++a) std::fill_n(factor_[a], a, 0.0);
  columns_.assign_transposed(factor_.view());
  const Matrix<double> none;
  const Sums sums = add_up_bound(dualized_.objective(), {y, none}, 0, n);
  bound_ = add_up(add_up(sums.bound, 2 * sums.margin), dualized_.constant());
  kept_ = 1 - kEpsilon * (n + constraints_.size() + 8);
  return bound_ < kInfinity;
}

inline void Ellipsoid::descend(int place) {
  using namespace simd;
  const Packet<double> spin = splat(x_[place]);
  const double* const column = columns_[place];
  const double* const from = sums_[place];
  double* const to = sums_[place - 1];
  for (int k = 0; k < place; k += kWidth<double>)
    store(to + k, pmadd(spin, load(column + k), load(from + k)));
}

// A sample drops a path at random once its place has seen many, and gives those that it keeps the
// weight of the others. Its count of the work is then right on average.
template <bool IsSample>
Ellipsoid::Walk Ellipsoid::walk(const Walker& walker, double most_work) {
  const int n = c_.rows();
  // A computed loss of at least this shows that no point below needs to be offered.
  const auto find_room = [&] {
    return add_up(bound_, -walker.collector.level()) / (kept_ * kept_);
  };
  double room = find_room();
  double next_poll = kWorkBetweenPolls;
  Walk walk;
  Spins point(n);
  levels_.assign(n, {});
  levels_[n - 1].tried = 1;
  sums_.set_zero(n, n);
  x_.assign(n, 1);
  for (int place = n - 1; place < n;) {
    Level& level = levels_[place];
    if (level.tried == 2) {
      level.tried = 0;
      ++place;
      continue;
    }
    // The cheaper spin comes first. The last variable, whose sum is 0, only takes the second: 1.
    const double sum = sums_[place][place];
    x_[place] = (sum >= 0) == (level.tried++ == 0) ? -1 : 1;
    const double entry = sum + x_[place] * factor_[place][place];
    double loss = level.loss + entry * entry;
    if (loss >= room) {
      walk.least_loss = std::min(walk.least_loss, loss);
      level.tried = 2;
      continue;
    }
    double weight = IsSample ? level.weight : 1;
    walk.work += weight * (kStepWork + place / kLanes + checks_.work(place));
    if (walk.work > next_poll || walk.work > most_work) {
      if (walk.work > most_work) return {kInfinity};
      walker.context.check_interrupt();
      next_poll = IsSample ? 2 * walk.work : walk.work + kWorkBetweenPolls;
    }
    loss += checks_.loss(place, x_.data());
    if (loss >= room) {
      walk.least_loss = std::min(walk.least_loss, loss);
      continue;
    }
    if constexpr (IsSample) {
      const double least_weight = (level.seen += weight) / kSamplePaths;
      if (weight < least_weight * std::abs(walker.random.symmetric())) continue;
      weight = std::max(weight, least_weight);
    }
    if (place > 0) {
      descend(place--);
      levels_[place].loss = loss;
      levels_[place].weight = weight;
    } else {
      for (int i = 0; i < n; ++i) point[i] = static_cast<std::int8_t>(x_[places_[i]]);
      walker.collector.offer(point);
      room = find_room();
      walk.work += weight * walker.offer_work / kLanes;
    }
  }
  return walk;
}

double Ellipsoid::predict(const Walker& walker, double most_work) {
  return walk<true>(walker, most_work).work;
}

std::optional<Ellipsoid::Enumerated> Ellipsoid::enumerate(const Walker& walker, double most_work) {
  if (bound_ == kInfinity) return {};
  const Walk all = walk<false>(walker, most_work);
  if (all.work == kInfinity) return {};
  return Enumerated{
      all.least_loss == kInfinity ? -kInfinity : add_up(bound_, -kept_ * all.least_loss), all.work};
}

void Ellipsoid::get_factor(Matrix<double>& factor) const {
  const int n = c_.rows();
  factor.resize(n, n);
  for (int i = 0; i < n; ++i) std::copy_n(columns_[places_[i]], n, factor[i]);
}

}  // namespace spherebound
