#include "splitting/splitting.hpp"

#include <utility>

#include "linalg/product.hpp"

namespace spherebound {
namespace {

// Fitted to assignments, tours, cliques and their penalty forms, of 100 to 400 variables.
struct Tuning {
  double last_weight;   // Of the last coordinate. More holds the x_i tighter than their products.
  double first_weight;  // The step weight of a cold start, in units of |cost| / sqrt(N).
  double relaxation;    // From 1 to 2.
  double balance;       // What the multiplier's change, or its size, is held at beside that of Y.
  int nearby_steps;     // First-order projections after each exact one.
};
constexpr Tuning kBoxed{1.5, 1, 1.8, 2, 7};
constexpr Tuning kPlain{1, 8, 1.6, 1, 9};
// The step weight is looked at after so many steps, or this share of those so far, and changes by
// at most a factor. Short looks find it sooner, and can run away.
constexpr int kLeastWindow = 5;
constexpr double kWindowShare = 0.25;
constexpr double kMostGrowth = 4;
// Above this residual, the iterate moves too fast for a first-order projection.
constexpr double kNearbyResidual = 0.1;
// Below this residual, the rounding of float32 decompositions would show.
constexpr double kSingleResidual = 3e-6;

}  // namespace

Splitting::Minority Splitting::minority(const Matrix<double>& factor) {
  const int n = factor.rows() - 1;
  double sum = 0;
  for (int i = 0; i < n; ++i) sum += rows::dot(factor[i], factor[n], factor.stride());
  return {sum > 0 ? -1 : 1, (1 - std::abs(sum) / n) / 2};
}

// The directions of the face, and then its point that is orthogonal to them.
void Splitting::form_basis() {
  const int n = task_->objective.order - 1;
  Matrix<double>& basis = slack_;
  const Matrix<double>& directions = face_.directions();
  basis.set_zero(face_.rows().empty() ? 0 : directions.rows() + 1, n + 1);
  if (basis.rows() > 0) {
    double* const point = basis[directions.rows()];
    for (int i = 0; i < n; ++i) point[i] = (1 + frame_.side * face_.center()[i]) / 2;
    point[n] = frame_.weight;
    for (int a = 0; a < directions.rows(); ++a) {
      std::copy_n(directions[a], n, basis[a]);
      rows::add_scaled(point, -rows::dot(point, basis[a], basis.stride()), basis[a],
                       basis.stride());
    }
    normalize_rows(basis);
  }
  single_.set_face(basis);
  double_.set_face(basis);
}

bool Splitting::begin(Task& task, int side, bool with_box, const Lapack* lapack) {
  const int order = task.objective.order;
  const int n = order - 1;
  if (!face_.assign(task.constraints, order, with_box)) return false;
  const Tuning& tuning = with_box ? kBoxed : kPlain;
  task_ = &task;
  context_ = task.context;
  context_.lapack = lapack;
  frame_ = {side, tuning.last_weight};
  with_box_ = with_box;
  precise_ = !Eigensolver::has_single(context_);
  polytope_.assign(task.constraints, order, frame_, with_box);
  form_basis();

  cost_.set_zero(order, order);
  for (int i = 0; i < order; ++i)
    task.objective.q.for_row(i, [&](int j, double value) { cost_[i][j] = value; });
  frame_.form_from_spins(cost_);
  const double weight = frame_.weight;
  cost_constant_ = std::exchange(cost_[n][n], 0) * weight * weight;
  for (int i = 0; i < n; ++i) {
    cost_[i][i] = (cost_[i][i] + 2 * weight * cost_[i][n]) / (1 + 2 * weight * weight);
    cost_[n][i] = cost_[i][n] = weight * cost_[i][i];
  }
  const double size = std::sqrt(squared_norm(cost_) / order);
  step_weight_ = tuning.first_weight * (size > 0 ? size : 1);
  iterate_.set_zero(order, order);
  iterate_[n][n] = weight * weight;
  earlier_cone_.resize(0, 0);
  residual_ = 1;
  steps_ = nearby_steps_ = 0;
  next_adaption_ = kLeastWindow;
  task.budget.keep_time_for_nested();
  task.context.note("splitting: %s, on a face of dimension %d, float%d",
                    with_box ? "with the 0/1 box" : "without cuts",
                    order - static_cast<int>(face_.rows().size()), precise_ ? 64 : 32);
  return true;
}

void Splitting::warm_start(const Matrix<double>& factor, const Matrix<double>& slack,
                           double step_weight, std::span<const double> z) {
  step_weight_ = step_weight;
  iterate_.assign(slack);
  frame_.form_from_spins(iterate_);
  as_vector(iterate_.flat()) /= step_weight;
  factor_.assign(factor);
  frame_.factor_from_spins(factor_);
  products_.assign_transposed(factor_.view());
  multiply(context_, factor_, products_, iterate_.view(), {.accumulate = true});
  polytope_.set_multipliers(z, 1 / step_weight);
  next_adaption_ = kLeastWindow;
}

// Sets on_cone_. The last step of a run is exact, and leaves its factor.
template <class T>
bool Splitting::project_on_cone(Cone<T>& cone, bool is_last) {
  if (!is_last && nearby_steps_-- > 0) {
    cone.project_nearby(context_, iterate_, on_cone_);
    return true;
  }
  if (!cone.project(context_, iterate_, on_cone_)) return false;
  cone.get_factor(factor_);
  nearby_steps_ = residual_ < kNearbyResidual ? (with_box_ ? kBoxed : kPlain).nearby_steps : 0;
  return true;
}

bool Splitting::step(bool is_last) {
  if (steps_ >= next_adaption_) adapt();
  if (!(precise_ ? project_on_cone(double_, is_last) : project_on_cone(single_, is_last)))
    return false;
  const auto on_cone = as_vector(on_cone_.flat());
  auto iterate = as_vector(iterate_.flat());
  reflected_.resize(iterate_.rows(), iterate_.rows());
  as_vector(reflected_.flat()) =
      2 * on_cone - iterate + as_vector(cost_.flat()) * (1 / step_weight_);
  in_polytope_.assign(reflected_);
  polytope_.project(in_polytope_);
  const auto move = as_vector(in_polytope_.flat()) - on_cone;
  iterate += (with_box_ ? kBoxed : kPlain).relaxation * move;
  residual_ = move.norm() / std::max(on_cone.norm(), 1.0);
  ++steps_;
  if (!precise_ && residual_ < kSingleResidual) {
    task_->context.note(
        "splitting: float64 after %d steps, since they have reached float32's rounding", steps_);
    precise_ = true;
    nearby_steps_ = 0;
  }
  return std::isfinite(residual_);
}

// The best step weight makes Y and the multiplier over it about equally far from their limits.
// Under the box their recent changes tell that, and a penalty spoils their sizes. Without it the
// changes swing, and the sizes tell.
void Splitting::adapt() {
  next_adaption_ = steps_ + std::max(kLeastWindow, static_cast<int>(kWindowShare * steps_));
  slack_.resize(iterate_.rows(), iterate_.rows());
  const auto on_cone = as_vector(on_cone_.flat());
  // Of the last projection, whose iterate the step has moved on.
  auto slack = as_vector(slack_.flat()) =
      on_cone - as_vector(reflected_.flat()) + as_vector(cost_.flat()) * (1 / step_weight_);
  double ratio = !with_box_ ? slack.norm() / on_cone.norm() / kPlain.balance : 1;
  if (with_box_ && earlier_cone_.rows() > 0) {
    ratio = (slack - as_vector(earlier_slack_.flat())).norm() /
            (on_cone - as_vector(earlier_cone_.flat())).norm() / kBoxed.balance;
  }
  const double growth = ratio > 0 ? std::clamp(std::sqrt(ratio), 1 / kMostGrowth, kMostGrowth) : 1;
  slack /= growth;
  earlier_slack_.swap(slack_);
  earlier_cone_.assign(on_cone_);
  step_weight_ *= growth;
  nearby_steps_ = 0;
  polytope_.scale_multipliers(1 / growth);
  as_vector(iterate_.flat()) = on_cone + (as_vector(iterate_.flat()) - on_cone) / growth;
}

bool Splitting::run(int steps) {
  for (int count = 0; count < steps; ++count) {
    if (!step(count + 1 == steps)) return false;
    const double estimate =
        as_vector(cost_.flat()).dot(as_vector(on_cone_.flat())) + cost_constant_;
    if (!task_->budget.next(estimate)) return false;
  }
  return true;
}

const Matrix<double>& Splitting::factor() {
  unit_factor_.assign(factor_);
  frame_.factor_to_spins(unit_factor_);
  normalize_rows(unit_factor_);
  return unit_factor_;
}

// The projection on the polytope has moved Y by the sum of the constraints' matrices times their
// multipliers, over the step weight. With the cost, that is the Lagrangian as a quadratic form.
double Splitting::estimate_bound() {
  const int n = iterate_.rows() - 1;
  if (steps_ == 0) return kInfinity;
  slack_.resize(n + 1, n + 1);
  as_vector(slack_.flat()) =
      as_vector(cost_.flat()) +
      step_weight_ * (as_vector(in_polytope_.flat()) - as_vector(reflected_.flat()));
  slack_[n][n] =
      (cost_constant_ + polytope_.constant(step_weight_)) / (frame_.weight * frame_.weight);
  frame_.form_to_spins(slack_);
  return face_.maximize_on_sphere(context_, slack_);
}

void Splitting::prove() {
  // The shift of y covers rounding. It starts at this share of y's mean size, and grows on failure.
  constexpr double kFirstShift = 1e-12;
  constexpr double kLastShift = 1e-3;
  constexpr double kShiftGrowth = 30;
  const int order = iterate_.rows();
  face_.leave(context_, slack_, products_);
  polytope_.express(step_weight_, face_.rows(), products_, multiplied_);
  Vector y(order);
  for (int i = 0; i < order; ++i) y[i] = slack_[i][i];
  Task tightened = task_->under(multiplied_.constraints);
  Task& dualized = lagrangian_.dualize(tightened, multiplied_.z);
  const double size =
      (as_vector(y).lpNorm<1>() + dualized.objective.absolute_sum) / order + kUnderflowMargin;
  const Candidate candidate{{y, factor_}, 0};
  for (double share = kFirstShift; share < kLastShift; share *= kShiftGrowth) {
    if (task_->prover.prove(dualized, candidate, share * size)) break;
  }
  lagrangian_.collect(tightened);
}

void Splitting::save(SplittingState& state) {
  slack_.resize(iterate_.rows(), iterate_.rows());
  as_vector(slack_.flat()) =
      step_weight_ * (as_vector(iterate_.flat()) - as_vector(on_cone_.flat()));
  frame_.form_to_spins(slack_);
  state.slack.assign(slack_);
  state.step_weight = step_weight_;
  state.side = frame_.side;
}

}  // namespace spherebound
