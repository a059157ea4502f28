#include "relaxation/projection_engine.hpp"

#include "linalg/product.hpp"

namespace spherebound {
namespace {

// The weight alpha + s, in units of |Q| / N. A smaller one makes the proximal steps longer and each
// projection harder. An alpha above kFirstWeight needs no proximal step.
constexpr double kFirstWeight = 0.02;
constexpr double kLeastDualWeight = 1e-5;
constexpr double kLeastNewtonWeight = 1e-7;
constexpr double kWeightDecay = 0.25;
// Iterations with no tenth off the gradient, or proximal steps with none off the move, to stall.
constexpr int kPatience = 200;

}  // namespace

double ProjectionEngine::memory(int order) { return 13 * 8.0 * order * order; }

// Sets the point to project, (Q + s FF') / weight, and keeps y.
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
  projection_.multipliers.resize(n);
  as_vector(projection_.multipliers) = -as_vector(y_) / weight;
}

// Offers the bracket X with its diagonal scaled to 1. Returns L there.
double ProjectionEngine::measure(Task& task) {
  const Objective& objective = task.objective;
  as_vector(y_) = -weight_ * as_vector(projection_.multipliers);
  form_gram(task.context, projection_.factor(), gram_);
  square_ = squared_norm(gram_);
  unit_.assign(projection_.factor());
  normalize_rows(unit_);
  form_gram(task.context, unit_, gram_);
  multiply(task.context, objective.q, unit_, product_);
  const double square = squared_norm(gram_);
  const double inner = as_vector(unit_.flat()).dot(as_vector(product_.flat()));
  const double lower = objective.lagrangian(inner, square);
  task.bracket.offer_point(lower, unit_, square);
  return lower;
}

bool ProjectionEngine::try_proof(Task& task) {
  const Objective& objective = task.objective;
  const Bracket& bracket = task.bracket;
  const double target = bracket.lower + task.goal.allowed_gap(bracket.lower);
  const double room = Prover::room(objective, candidate(), target);
  // With no proximal term the shift has only the eigensolver's rounding to cover.
  const bool tight =
      room > 0 && weight_ == objective.alpha && task.prover.prove(task, candidate(), room / 1000);
  if (room > 0 && !tight) task.prover.prove(task, candidate(), room);
  return task.goal.met_by(bracket);
}

void ProjectionEngine::run(Task& task, Method method, const Matrix<double>* start) {
  const Objective& objective = task.objective;
  const Context& context = task.context;
  const int n = objective.order;
  const double unit = objective.norm / n;
  const double least_weight = std::max(
      objective.alpha, unit * (method == Method::kNewton ? kLeastNewtonWeight : kLeastDualWeight));
  if (task.bracket.lower > -kInfinity) start = &task.bracket.factor;
  y_.assign(n, 0);
  if (start != nullptr) {
    // y_i = ((Q - alpha X) X)_ii
    form_gram(context, *start, gram_);
    multiply(context, objective.q, *start, product_);
    multiply(context, *start, gram_, product_.view(),
             {.scale = -objective.alpha, .accumulate = true});
    for (int i = 0; i < n; ++i) y_[i] = simd::dot(product_[i], (*start)[i], start->stride());
  } else {
    // On random graphs y_i follows the length of row i.
    for (int i = 0; i < n; ++i) {
      objective.q.for_row(i, [&](int, double value) { y_[i] += value * value; });
      y_[i] = y_[i] / (objective.alpha + std::sqrt(y_[i]) + kEpsilon);
    }
  }
  center(task, start, std::max(objective.alpha, kFirstWeight * unit));

  double least_move = kInfinity;
  int idle_centers = 0;
  for (bool going = true; going && projection_.evaluate(context);) {
    dual_loop_.restart(projection_);
    double least_residual = kInfinity;
    double move = 0;
    for (int idle = 0; idle < kPatience; ++idle) {
      going = task.budget.next(measure(task));
      if (try_proof(task)) return;
      const double residual = as_vector(projection_.gradient()).norm();
      if (residual < 0.9 * least_residual) {
        least_residual = residual;
        idle = 0;
      }
      if (weight_ > objective.alpha) {
        // |X - center|, which cancellation hides below about 1e-7 |X|.
        form_gram(context, center_, gram_);
        move = square_ + squared_norm(gram_);
        gram_.resize(center_.cols(), projection_.factor().cols());
        multiply(context, center_, projection_.factor(), gram_.view(), {.transpose_a = true});
        move = std::sqrt(std::max(move - 2 * squared_norm(gram_), 0.0));
        if (residual * std::sqrt(n) < 0.3 * move) break;
      }
      if (!going) break;
      if (!(method == Method::kNewton ? newton_.step(context, projection_)
                                      : dual_loop_.step(context, projection_))) {
        break;
      }
    }
    idle_centers = move < 0.9 * least_move ? 0 : idle_centers + (move < 1e-6 * n ? 40 : 1);
    least_move = std::min(least_move, move);
    if (!going || weight_ == objective.alpha || idle_centers >= kPatience) {
      return task.prover.prove_best(task, candidate());
    }
    center(task, &projection_.factor(), std::max(least_weight, kWeightDecay * weight_));
  }
}

}  // namespace spherebound
