#include "cuts/cycle_lp.hpp"

namespace spherebound {
namespace {

// Proximal steps in a round, and passes over the cycles in a step and in the last, which the bound
// comes from.
constexpr int kSteps = 20;
constexpr int kPasses = 2;
constexpr int kLastPasses = 5;
// The length of a step, over the mean weight. Longer ones move X sooner, and leave the multipliers
// rougher.
constexpr double kStepLength = 10;
// A larger factor makes the passes unstable, and a smaller violation is below their accuracy.
constexpr double kOverRelaxation = 1.5;
constexpr double kLeastLinearViolation = 0.01;

double clipped(double value) { return std::min(std::max(value, -1.0), 1.0); }

}  // namespace

CycleState CycleState::mapped(std::span<const int> map, double scale) const {
  CycleState result{cycles.mapped(map, scale), {}};
  for (const auto [i, j, value] : x) {
    if (map[i] == 0 || map[j] == 0 || std::abs(map[i]) == std::abs(map[j])) continue;
    result.x.push_back(
        {variable_of(map[i]), variable_of(map[j]), sign_of(map[i]) * sign_of(map[j]) * value});
  }
  return result;
}

void CycleLp::begin(Task& task, const CycleState& start) {
  const Objective& objective = task.objective;
  task_ = &task;
  pool_.begin(objective.q, start.cycles);
  pace_.clear();
  measure();
  x_.resize(reduced_.size());
  as_vector(x_) = as_vector(reduced_).cwiseSign();
  for (const auto [i, j, value] : start.x) {
    if (const int edge = graph().find(i, j); edge >= 0) x_[edge] = value;
  }
  const double unit =
      objective.absolute_sum > 0 ? objective.absolute_sum / static_cast<double>(x_.size()) : 1;
  step_ = kStepLength / unit;
}

CycleState CycleLp::state() const {
  CycleState state{pool_.cycles(), graph().edges};
  for (std::size_t edge = 0; edge < x_.size(); ++edge) state.x[edge].value = x_[edge];
  return state;
}

// Sets the reduced weights and the estimate.
void CycleLp::measure() {
  reduced_.resize(graph().edges.size());
  std::ranges::transform(graph().edges, reduced_.begin(), &Term::value);
  estimate_ = 0;
  for (int k = 0; k < size(); ++k) {
    const double z = pool_.z()[k];
    for (const int edge : pool_.edges_of(k)) reduced_[variable_of(edge)] -= sign_of(edge) * z;
    estimate_ += z * static_cast<double>(pool_.edges_of(k).size() - 2);
  }
  estimate_ += as_vector(reduced_).lpNorm<1>();
}

// The clip only flattens the dual, so the length of a cycle bounds its curvature.
void CycleLp::pass() {
  double* const target = target_.data();
  double* const z = pool_.z().data();
  const double inverse = 1 / step_;
  for (int k = 0; k < size(); ++k) {
    const auto edges = pool_.edges_of(k);
    const auto length = static_cast<double>(edges.size());
    double violation = 2 - length;
    for (const int edge : edges)
      violation += std::copysign(1.0, edge) * clipped(target[variable_of(edge)]);
    const double change = std::max(kOverRelaxation * violation * inverse / length, -z[k]);
    if (change == 0) continue;
    z[k] += change;
    for (const int edge : edges)
      target[variable_of(edge)] -= std::copysign(1.0, edge) * change * step_;
  }
}

// The search for cycles takes about as long as the passes over them.
double CycleLp::round_work() const {
  return 1e4 * static_cast<double>(x_.size()) +
         4e3 * static_cast<double>(pool_.cycles().literals.size());
}

bool CycleLp::round() {
  const Context& context = task_->context;
  pool_.purge();
  separator_.separate(context, x_, kLeastLinearViolation, task_->random, pool_);
  auto x = as_vector(x_);
  target_.resize(x_.size());
  auto target = as_vector(target_);
  target = x + step_ * as_vector(reduced_);
  for (int step = 0; step < kSteps && (step == 0 || !context.is_late()); ++step) {
    for (int count = 0; count < (step + 1 == kSteps ? kLastPasses : kPasses); ++count) {
      context.check_interrupt();
      pass();
    }
    for (std::size_t edge = 0; edge < x_.size(); ++edge) {
      const double next = clipped(target_[edge]);
      target_[edge] += next - x_[edge];
      x_[edge] = next;
    }
  }
  measure();
  pace_.add(std::min(pace_.last(), estimate_));
  context.note("cycles: round %d has %d, and a bound of about %.10g", rounds(), size(),
               task_->budget.units().value(estimate_));
  return task_->budget.next(estimate_);
}

void CycleLp::prove() {
  constraints_.clear();
  pool_.append_to(constraints_);
  last_proof_.prove(task_->objective, constraints_, pool_.z(), task_->bracket.upper);
}

Vector CycleLp::losses(const Spins& point) const {
  const auto product = [&](int edge) {
    return point[graph().edges[edge].i] * point[graph().edges[edge].j];
  };
  Vector losses(reduced_.size());
  for (int edge = 0; edge < std::ssize(losses); ++edge)
    losses[edge] = std::abs(reduced_[edge]) - reduced_[edge] * product(edge);
  for (int k = 0; k < size(); ++k) {
    const auto edges = pool_.edges_of(k);
    int slack = static_cast<int>(edges.size()) - 2;
    for (const int edge : edges) slack -= sign_of(edge) * product(variable_of(edge));
    for (const int edge : edges) losses[variable_of(edge)] += slack * pool_.cycles().z[k];
  }
  return losses;
}

double CycleLp::share_decided(double distance) const {
  const auto decided = (2 * as_vector(reduced_).array().abs() > distance).count();
  return static_cast<double>(decided) / std::max(static_cast<double>(reduced_.size()), 1.0);
}

}  // namespace spherebound
