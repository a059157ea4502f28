#include "projection/projection_engine.hpp"

#include "linalg/product.hpp"

namespace spherebound {
namespace {

// The weight alpha + s, in units of |Q| / N. A smaller one makes the proximal steps longer and each
// projection harder. An alpha above kFirstWeight needs no proximal step.
constexpr double kFirstWeight = 0.02;
constexpr double kLeastDualWeight = 1e-5;
constexpr double kLeastNewtonWeight = 1e-7;
constexpr double kWeightDecay = 0.25;
// The weight decays only after a projection that took fewer Newton steps than this.
constexpr int kEasySteps = 10;
// A projection is close enough once its residual is this share of the move. Less wastes steps.
constexpr double kInexactness = 0.3;
// Iterations with no tenth off the gradient, or proximal steps with none off the move, to stall.
constexpr int kProjectionPatience = 200;

// The multiply-adds of `measure`, and of forming X for the constraints.
double measure_work(int order, int rank) { return 1.0 * order * rank * (2.0 * rank + order); }

}  // namespace

double ProjectionEngine::memory(int order) { return 13 * 8.0 * order * order; }

Work ProjectionEngine::least_work(int order) {
  return {.products = measure_work(order, order) + 2 * std::pow(order, 3), .decomposed = order};
}

// Sets the point to project, (Q + s FF') / weight, and keeps y and z.
void ProjectionEngine::center(Task& task, const Matrix<double>* factor, double weight) {
  const Objective& objective = task.objective;
  const int n = objective.order;
  Matrix<double>& point = projection_.point;
  point.set_zero(n, n);
  center_.resize(n, 0);
  if (factor != nullptr && weight > objective.alpha) {
    center_.assign(*factor);
    product_.assign_transposed(center_.view());
    multiply(task.context, center_, product_, point.view(),
             {.scale = 1 - objective.alpha / weight});
  }
  for (int i = 0; i < n; ++i) {
    objective.q.for_row(i, [&](int j, double value) { point[i][j] += value / weight; });
  }
  weight_ = weight;
  projection_.diagonal.assign(n, 1);
  projection_.constraints = &task.constraints;
  projection_.multipliers.resize(n + z_.size());
  as_vector(projection_.multipliers) << -as_vector(y_) / weight, as_vector(z_) / weight;
}

// Offers the bracket X with its diagonal scaled to 1. Returns L there.
double ProjectionEngine::measure(Task& task) {
  as_vector(y_) = -weight_ * as_vector(projection_.multipliers).head(task.objective.order);
  as_vector(z_) = weight_ * as_vector(projection_.multipliers).tail(task.constraints.size());
  factor_.assign(projection_.factor());
  form_gram(task.context, factor_, gram_);
  square_ = squared_norm(gram_);
  unit_.assign(factor_);
  normalize_rows(unit_);
  return meter_.measure(task, unit_);
}

// True if that settles the task.
bool ProjectionEngine::try_proof(Task& task, Lagrangian& lagrangian) {
  const Bracket& bracket = task.bracket;
  const Goal& goal = task.goal;
  const bool constrained = !task.constraints.empty();
  const double target =
      bracket.violation > goal.tol ? goal.enough : bracket.lower + goal.allowed_gap(bracket.lower);
  if (target > -kInfinity) {
    // With no objective, any feasible X is optimal, and z = 0 proves it.
    if (task.objective.norm + task.objective.alpha == 0) {
      lagrangian.prove(task, Vector(z_.size(), 0), unit_, {});
    }
    Task& dualized = constrained ? lagrangian.dualize(task, z_) : task;
    const double room = Prover::room(dualized.objective, candidate(),
                                     target - (constrained ? lagrangian.constant() : 0));
    // With no proximal term the shift has only the eigensolver's rounding to cover.
    const bool tight = room > 0 && weight_ == task.objective.alpha &&
                       task.prover.prove(dualized, candidate(), room / 1000);
    if (room > 0 && !tight) task.prover.prove(dualized, candidate(), room);
    if (constrained) lagrangian.collect(task);
  }
  // At a feasible X, theta is at least <G, X> - |X|^2 / 2.
  const double n = task.objective.order;
  const double least = -task.objective.absolute_sum / weight_ - n * n / 2;
  if (constrained && projection_.value() < least) lagrangian.prove_infeasible(task, z_, unit_);
  return goal.met_by(bracket);
}

void ProjectionEngine::guess_multipliers(Task& task, Lagrangian& lagrangian, Start start) {
  const int n = task.objective.order;
  y_.assign(n, 0);
  z_.assign(start.z.begin(), start.z.end());
  z_.resize(task.constraints.size(), 0);
  const Objective& objective = z_.empty() ? task.objective : lagrangian.dualize(task, z_).objective;
  if (start.factor != nullptr) {
    // y_i = ((Q - alpha X) X)_ii
    const Matrix<double>& factor = *start.factor;
    form_gram(task.context, factor, gram_);
    multiply(task.context, objective.q, factor, product_);
    multiply(task.context, factor, gram_, product_.view(),
             {.scale = -objective.alpha, .accumulate = true});
    for (int i = 0; i < n; ++i) y_[i] = rows::dot(product_[i], factor[i], factor.stride());
    return;
  }
  // On random graphs y_i follows the length of row i.
  for (int i = 0; i < n; ++i) {
    objective.q.for_row(i, [&](int, double value) { y_[i] += value * value; });
    y_[i] = y_[i] / (objective.alpha + std::sqrt(y_[i]) + kEpsilon);
  }
}

// |X - center|, which cancellation hides below about 1e-7 |X|.
double ProjectionEngine::distance_to_center(const Context& context) {
  form_gram(context, center_, gram_);
  const double squares = square_ + squared_norm(gram_);
  gram_.resize(center_.cols(), factor_.cols());
  multiply(context, center_, factor_, gram_.view(), {.transpose_a = true});
  return std::sqrt(std::max(squares - 2 * squared_norm(gram_), 0.0));
}

void ProjectionEngine::run(Task& task, Lagrangian& lagrangian, Method method, Start start) {
  const Objective& objective = task.objective;
  const Context& context = task.context;
  const int n = objective.order;
  const double unit = objective.norm + objective.alpha > 0 ? objective.norm / n : 1;
  const bool newton = method == Method::kNewton;
  const double least_weight =
      std::max(objective.alpha, unit * (newton ? kLeastNewtonWeight : kLeastDualWeight));

  if (!context.admit({.decomposed = n})) return;
  guess_multipliers(task, lagrangian, start);
  center(task, start.factor, std::max(objective.alpha, kFirstWeight * unit));

  context.note(
      "%s: %s, in float64", newton ? "newton" : "dual",
      weight_ > objective.alpha ? "proximal steps, since alpha is small" : "one projection");

  double least_move = kInfinity;
  int idle_centers = 0;
  factor_.resize(n, 0);
  const auto reserve_time = [&](int rank) {
    task.prover.reserve_time(task, rank, measure_work(n, rank));
  };
  reserve_time(n);
  bool going = true;
  while (going && projection_.evaluate(context)) {
    dual_loop_.restart(projection_);
    double least_residual = kInfinity;
    double move = 0;
    int steps = 0;
    for (int idle = 0; idle < kProjectionPatience; ++idle, ++steps) {
      going = task.budget.next(measure(task));
      reserve_time(factor_.cols());
      if (try_proof(task, lagrangian)) return;
      going = going && !task.goal.is_hopeless(task.bracket);
      const double residual = projection_.residual();
      if (residual < 0.9 * least_residual) {
        least_residual = residual;
        idle = 0;
      }
      if (weight_ > objective.alpha) move = distance_to_center(context);
      if (!going || residual * std::sqrt(n) < kInexactness * move) break;
      if (!(newton ? newton_.step(context, projection_) : dual_loop_.step(context, projection_))) {
        break;
      }
    }
    idle_centers =
        move < 0.9 * least_move
            ? 0
            : idle_centers +
                  (move < 1e-7 * n || steps >= kProjectionPatience ? kProjectionPatience / 5 : 1);
    least_move = std::min(least_move, move);
    going = going && !task.budget.stop();
    if (!going || weight_ == objective.alpha || idle_centers >= kProjectionPatience) break;
    context.note("%s: a proximal step of %d iterations moved X by %.3g", newton ? "newton" : "dual",
                 steps, move);
    const double decay = steps < (newton ? 1 : 8) * kEasySteps ? kWeightDecay : 1;
    center(task, &factor_, std::max(least_weight, decay * weight_));
  }
  if (factor_.cols() == 0) return;
  if (task.constraints.empty()) return task.prover.prove_best(task, candidate());
  if (going && lagrangian.prove_infeasible(task, z_, unit_)) return;
  task.prover.prove_best(lagrangian.dualize(task, z_), candidate());
  lagrangian.collect(task);
}

}  // namespace spherebound
