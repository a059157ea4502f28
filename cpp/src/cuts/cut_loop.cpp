#include "cuts/cut_loop.hpp"

#include "lowrank/rank.hpp"

namespace spherebound {
namespace {

// Violations below this, over the cut's norm, are not worth a constraint.
constexpr double kLeastViolation = 1e-3;
// How many cuts a round may add, and how many local searches it starts, for each variable. More of
// them make each step slower.
constexpr double kProductQuota = 2;
constexpr double kTriangleQuota = 5;
struct Family {
  int size;
  double quota;
  double starts;
  double threshold;  // It is separated once no smaller cut is violated by this much.
};
constexpr Family kFamilies[] = {{5, 3, 6, 0.2}, {7, 2, 4, 0.1}};
// X has a rank of about this times sqrt(N). A narrower V gives estimates that no proof reaches.
constexpr double kRankPerRoot = 4;
constexpr int kWidestStart = 64;
// With cycles, N is too large for that, and X of lower rank. The least violation of a cycle.
constexpr int kCycleRank = 24;
constexpr double kLeastCycleViolation = 0.02;
// The penalty, in units of |Q| / N + alpha. It adapts only if the problem has constraints.
constexpr double kPenalty = 4;
constexpr double kMostPenalty = 1e3;
// Steps in a round, and at most for one z.
constexpr int kRoundSteps = 18;
constexpr int kInnerSteps = 6;
// Steps in a stage of polishing, and its share of the penalty. A smaller share converges sooner,
// to a weaker bound.
constexpr int kPolishSteps = 40;
constexpr double kPolishShare = 0.35;

}  // namespace

void CutLoop::begin(Task& base, CutState& state) {
  const Objective& objective = base.objective;
  const int n = objective.order;
  base_ = &base.constraints;
  task_.emplace(Task{base.context, objective, constraints_, base.goal, base.budget, base.random,
                     base.prover, base.bracket});
  method_.factor.swap(state.factor);
  has_cycles_ = state.cycles.has_value();
  if (has_cycles_) cycles_.begin(objective.q, *state.cycles);
  const int wanted = padded(static_cast<int>(kRankPerRoot * std::sqrt(n)));
  const int rank = std::max(std::min({wanted, padded(n), has_cycles_ ? kCycleRank : kWidestStart}),
                            padded(method_.factor.cols()));
  widen(method_.factor, scratch_, base.random, rank,
        rank > method_.factor.cols() ? kSeedNoise : kSeedNoise / 10);
  method_.z = state.z;
  method_.z.resize(base_->size(), 0);
  pool_.swap(state.cuts);
  unit_ = objective.norm + objective.alpha > 0 ? objective.norm / n + objective.alpha : 1;
  const double penalty = (state.penalty > 0 ? state.penalty : kPenalty) * unit_;
  method_.start_penalty(base_->empty()
                            ? PenaltyRange{penalty, penalty, penalty}
                            : PenaltyRange{penalty, kPenalty * unit_, kMostPenalty * unit_});
  pace_.clear();
  maximizer_.resize(n, 0);
  worst_violation_ = kInfinity;
  rebuild();
}

// Makes the constraints and z those of the pool, in which equal cuts become one.
void CutLoop::rebuild() {
  std::ranges::sort(pool_, comes_before, &WeightedCut::cut);
  std::size_t kept = 0;
  for (const WeightedCut& entry : pool_) {
    if (kept > 0 && !comes_before(pool_[kept - 1].cut, entry.cut)) {
      pool_[kept - 1].weight += entry.weight;
    } else {
      pool_[kept++] = entry;
    }
  }
  pool_.resize(kept);
  constraints_ = *base_;
  method_.z.resize(base_->size());
  for (const WeightedCut& entry : pool_) {
    append_cut(entry.cut, *base_, task_->objective.order, terms_, constraints_);
    method_.z.push_back(entry.weight);
  }
  if (has_cycles_) {
    cycles_.append_to(constraints_);
    method_.z.insert(method_.z.end(), cycles_.z().begin(), cycles_.z().end());
  }
  method_.begin(*task_);
  if (rounds() == 0) lagrangian_.reserve_time(*task_, kPad);
}

void CutLoop::separate() {
  const Context& context = task_->context;
  const int n = task_->objective.order;
  std::erase_if(pool_, [](const WeightedCut& entry) { return entry.weight == 0; });
  separator_.set_point(context, method_.factor);
  found_.clear();
  const auto request = [&](double per_variable) {
    return Separator::Request{pool_, static_cast<int>(per_variable * n) + 1, kLeastViolation};
  };
  const auto worst = [&] {
    return found_.empty() ? 0 : std::ranges::max(found_, {}, &WeightedCut::weight).weight;
  };
  separator_.find_products(context, *base_, request(kProductQuota), found_);
  separator_.find_triangles(context, task_->random, request(kTriangleQuota), found_);
  for (const Family& family : kFamilies) {
    if (worst() >= family.threshold) break;
    separator_.find_sums(context, task_->random, family.size, static_cast<int>(family.starts * n),
                         request(family.quota), found_);
  }
  worst_violation_ = worst();
  for (const WeightedCut& entry : found_) pool_.push_back({entry.cut, 0});
  rebuild();
}

void CutLoop::separate_cycles() {
  const Matrix<double>& factor = method_.factor;
  Vector x;
  for (const Term& edge : cycles_.graph().edges)
    x.push_back(simd::dot(factor[edge.i], factor[edge.j], factor.stride()));
  cycles_.purge();
  worst_violation_ =
      cycle_separator_.separate(task_->context, x, kLeastCycleViolation, task_->random, cycles_);
  rebuild();
}

void CutLoop::fetch() {
  method_.fetch_factor();
  if (has_cycles_)
    std::copy(method_.z.end() - std::ssize(cycles_.z()), method_.z.end(), cycles_.z().begin());
  for (std::size_t k = 0; k < pool_.size(); ++k) pool_[k].weight = method_.z[base_->size() + k];
}

bool CutLoop::polish(bool same_z) {
  if (same_z) method_.z = held_z_;
  held_z_ = method_.z;
  const bool going = method_.polish(*task_, kPolishSteps, method_.penalty() * kPolishShare);
  fetch();
  return going;
}

void CutLoop::close_in(double target, int stages) {
  bool same_z = false;
  for (int stage = 0; stage < stages && polish(same_z) && estimate() < target; ++stage) {
    same_z = stage % 4 != 3;
    prove({.target = target, .accuracy = (target - estimate()) / 100, .wants_weaker = false});
    if (task_->bracket.upper.value() <= target) return;
  }
}

void CutLoop::prove(int stages, double accuracy) {
  for (int stage = 0; stage < stages && !task_->budget.stop(); ++stage) polish(stage > 0);
  prove({.accuracy = accuracy});
}

bool CutLoop::round(bool separate_first) {
  if (separate_first) has_cycles_ ? separate_cycles() : separate();

  const std::int64_t end = task_->budget.iterations() + kRoundSteps;
  bool going = true;
  while (going && task_->budget.iterations() < end && !method_.stuck()) {
    going = method_.round(*task_, kInnerSteps);
  }
  fetch();
  pace_.add(estimate());
  task_->context.note("cuts: round %d has %d %s, and an estimate of %.10g", rounds(),
                      constraints_.size() - base_->size(), has_cycles_ ? "cycles" : "cuts",
                      task_->budget.units().value(estimate()));
  return going;
}

void CutLoop::prove(Lagrangian::Request request) {
  if (maximizer_.cols() == 0) {
    // The strongest columns come last.
    const int width = std::min(kPad, method_.factor.cols());
    maximizer_.assign(method_.factor.view().block(0, method_.factor.cols() - width,
                                                  method_.factor.rows(), width));
    normalize_rows(maximizer_);
  }
  lagrangian_.prove(*task_, method_.z, maximizer_, request);
  maximizer_.assign(lagrangian_.maximizer());
}

void CutLoop::save(CutState& state) const {
  state.factor.assign(method_.factor);
  state.z.assign(method_.z.begin(), method_.z.begin() + base_->size());
  state.cuts.clear();
  std::ranges::copy_if(pool_, std::back_inserter(state.cuts),
                       [](const WeightedCut& entry) { return entry.weight != 0; });
  state.penalty = method_.penalty() / unit_;
}

}  // namespace spherebound
