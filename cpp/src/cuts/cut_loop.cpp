#include "cuts/cut_loop.hpp"

#include <utility>

#include "lowrank/rank.hpp"

namespace spherebound {
namespace {

// Violations below this, over the cut's norm, are not worth a constraint.
constexpr double kLeastViolation = 1e-3;
// X has a rank of about this times sqrt(N). A narrower V gives estimates that no proof reaches.
constexpr double kRankPerRoot = 4;
// A lattice keeps its own tuning for at most so many rounds.
constexpr int kLatticeRounds = 150;
// The penalty adapts only if the problem has constraints, up to this.
constexpr double kMostPenalty = 1e3;
// Light cuts add up once the rounds gain little. So after this many, the share below which they
// are dropped falls, down to this part of it.
constexpr double kFadingRounds = 100;
constexpr double kLeastFading = 0.15;
// The most steps for one z.
constexpr int kInnerSteps = 6;
// Steps in a stage of polishing, and its share of the penalty. A smaller share converges sooner,
// to a weaker bound.
constexpr int kPolishSteps = 40;
constexpr double kPolishShare = 0.35;

}  // namespace

struct CutLoop::Tuning {
  int round_steps;
  int widest;      // Columns of V at the start.
  double penalty;  // In units of |Q| / N + alpha.
  Quotas quotas;
  double least_share;  // A cut is dropped below this share of the mean multiplier.
};

// Fitted to QPLIB's binary problems, to tori, to Biq Mac's graphs, to Gset and QPLIB's QUBOs, and
// to cubic spin glasses. Without constraints it is the search for cuts that holds the bound up, so
// the rounds are short.
const CutLoop::Tuning& CutLoop::choose_tuning(const Task& task, bool has_cycles, Effort effort) {
  static constexpr Tuning kConstrained{18, 64, 4, {2, 5, 1, kLeastViolation}, 0};
  static constexpr Tuning kCycles{18, 24, 4, {.least = 0.02}, 0};
  static constexpr Tuning kSmall{9, 64, 5, {0, 2, 1, kLeastViolation}, 0.02};
  static constexpr Tuning kLarge{9, 144, 18, {0, 2, 2, kLeastViolation}, 0.02};
  // On a lattice the places that hold the bound up lie apart, and so can share the columns of V.
  static constexpr Tuning kLattice{9, 64, 45, {0, 2, 1, kLeastViolation}, 0.02};
  if (has_cycles) return kCycles;
  if (!task.constraints.terms.empty()) return kConstrained;
  return !effort.is_large ? kSmall : effort.is_lattice ? kLattice : kLarge;
}

void CutLoop::begin(Task& base, CutState& state, Effort effort) {
  effort_ = effort;
  const Objective& objective = base.objective;
  const int n = objective.order;
  base_ = &base.constraints;
  task_.emplace(base.under(constraints_));
  method_.factor.swap(state.factor);
  has_cycles_ = state.cycles.has_value();
  if (has_cycles_) cycles_.begin(objective.q, *state.cycles);
  tuning_ = &choose_tuning(base, has_cycles_, effort);
  widen_factor();
  method_.z = state.z;
  method_.z.resize(base_->size(), 0);
  pool_.swap(state.cuts);
  unit_ = objective.norm + objective.alpha > 0 ? objective.norm / n + objective.alpha : 1;
  const double penalty = (state.penalty > 0 ? state.penalty : tuning_->penalty) * unit_;
  method_.start_penalty(
      base_->empty() ? PenaltyRange{penalty, penalty, penalty}
                     : PenaltyRange{penalty, tuning_->penalty * unit_, kMostPenalty * unit_});
  pace_.clear();
  maximizer_.resize(n, 0);
  worst_violation_ = kInfinity;
  rebuild(0);
}

void CutLoop::widen_factor() {
  const int n = task_->objective.order;
  const int wanted = padded(static_cast<int>(kRankPerRoot * std::sqrt(n)));
  const int rank =
      std::max(std::min({wanted, padded(n), tuning_->widest}), padded(method_.factor.cols()));
  widen(method_.factor, scratch_, task_->random, rank,
        rank > method_.factor.cols() ? kSeedNoise : kSeedNoise / 10);
}

// Makes the constraints and z those of the pool, in which equal cuts become one. So many of
// them are in order already.
void CutLoop::rebuild(std::size_t sorted) {
  const auto middle = pool_.begin() + static_cast<std::ptrdiff_t>(sorted);
  const auto is_before = [](const WeightedCut& a, const WeightedCut& b) {
    return comes_before(a.cut, b.cut);
  };
  std::sort(middle, pool_.end(), is_before);
  std::inplace_merge(pool_.begin(), middle, pool_.end(), is_before);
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
    if (entry.cut.constraint != Cut::kSum)
      append_cut(entry.cut, *base_, task_->objective.order, terms_, constraints_);
    method_.z.push_back(entry.weight);
  }
  method_.sums = std::span(pool_).subspan(constraints_.cuts.size());
  whole_task_.reset();
  if (has_cycles_) {
    cycles_.append_to(constraints_);
    method_.z.insert(method_.z.end(), cycles_.z().begin(), cycles_.z().end());
  }
  method_.begin(*task_);
  if (rounds() == 0 && task_->context.deadline != nullptr) lagrangian_.reserve_time(task(), kPad);
}

Task& CutLoop::task() {
  if (method_.sums.empty()) return *task_;
  if (whole_task_) return *whole_task_;
  with_sums_ = constraints_;
  for (const WeightedCut& entry : method_.sums)
    append_cut(entry.cut, *base_, task_->objective.order, terms_, with_sums_);
  return whole_task_.emplace(task_->under(with_sums_));
}

void CutLoop::separate() {
  double total = 0;
  for (const WeightedCut& entry : pool_) total += std::abs(entry.weight);
  const double fading = std::clamp(kFadingRounds / (rounds() + 1), kLeastFading, 1.0);
  const double least =
      fading * tuning_->least_share * total / std::max(static_cast<double>(pool_.size()), 1.0);
  std::erase_if(pool_, [&](const WeightedCut& entry) { return std::abs(entry.weight) <= least; });
  separator_.separate(task_->under(*base_), method_.factor, pool_, tuning_->quotas);
  worst_violation_ = separator_.worst_violation();
  const std::size_t sorted = pool_.size();
  for (const WeightedCut& entry : separator_.found()) pool_.push_back({entry.cut, 0});
  rebuild(sorted);
}

void CutLoop::separate_cycles() {
  const Matrix<double>& factor = method_.factor;
  Vector x;
  for (const Term& edge : cycles_.graph().edges)
    x.push_back(rows::dot(factor[edge.i], factor[edge.j], factor.stride()));
  cycles_.purge();
  worst_violation_ =
      cycle_separator_.separate(task_->context, x, tuning_->quotas.least, task_->random, cycles_);
  rebuild(0);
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

void CutLoop::close_in(double target) {
  bool same_z = false;
  // The longer the rounds took to get there, the less room they leave for the proof.
  const int stages = std::max(effort_.stages, rounds() / 8);
  for (int stage = 0; stage < stages && polish(same_z) && estimate() < target; ++stage) {
    same_z = stage % 4 != 3;
    prove_for_z({.target = target, .accuracy = (target - estimate()) / 100, .wants_weaker = false});
    if (task_->bracket.upper.value() <= target) return;
  }
  outgrow_lattice();
}

// The narrow V and high penalty of a lattice are in doubt once a proof falls short or the rounds
// are many.
void CutLoop::outgrow_lattice() {
  if (!std::exchange(effort_.is_lattice, false)) return;
  tuning_ = &choose_tuning(*task_, has_cycles_, effort_);
  widen_factor();
  const double penalty = tuning_->penalty * unit_;
  method_.start_penalty({penalty, penalty, penalty});
  rebuild(pool_.size());
}

void CutLoop::polish_and_prove(int stages, double accuracy) {
  for (int stage = 0; stage < stages && !task_->budget.stop(); ++stage) polish(stage > 0);
  prove_for_z({.accuracy = accuracy});
}

double CutLoop::work_of_step() const {
  const int rank = method_.factor.cols();
  return step_work(*task_, rank) + 20.0 * rank * static_cast<double>(method_.sums.size());
}

double CutLoop::round_work() const {
  const double n = task_->objective.order;
  const double separation = has_cycles_
                                ? 1e4 * static_cast<double>(cycles_.graph().edges.size())
                                : n * (n * method_.factor.cols() + 300 * n + 200 * base_->size());
  return tuning_->round_steps * work_of_step() + separation;
}

double CutLoop::proof_work() const { return 4 * kPolishSteps * work_of_step(); }

bool CutLoop::round() {
  if (rounds() == kLatticeRounds) outgrow_lattice();
  if (rounds() > 0 || !effort_.is_warm) has_cycles_ ? separate_cycles() : separate();

  const std::int64_t end = task_->budget.iterations() + tuning_->round_steps;
  bool going = true;
  while (going && task_->budget.iterations() < end && !method_.stuck()) {
    going = method_.round(*task_, kInnerSteps);
  }
  fetch();
  pace_.add(estimate());
  task_->context.note("cuts: round %d has %d %s, and an estimate of %.10g", rounds(),
                      static_cast<int>(method_.z.size()) - base_->size(),
                      has_cycles_ ? "cycles" : "cuts", task_->budget.units().value(estimate()));
  return going;
}

void CutLoop::prove_for_z(Lagrangian::Request request) {
  if (maximizer_.cols() == 0) {
    // The strongest columns come last.
    const int width = std::min(kPad, method_.factor.cols());
    maximizer_.assign(method_.factor.view().block(0, method_.factor.cols() - width,
                                                  method_.factor.rows(), width));
    normalize_rows(maximizer_);
  }
  lagrangian_.prove(task(), method_.z, maximizer_, request);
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
