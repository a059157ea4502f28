#include "lowrank/balance.hpp"

#include "linalg/cholesky.hpp"
#include "linalg/product.hpp"

namespace spherebound {
namespace {

// N times the penalty puts the eigenvalue of e this many radii below 0. More cancels the
// over-relaxation, and less lets s swing.
constexpr double kPenaltyRadii = 1.5;
// N times the step of w, in radii. It is unstable above the penalty.
constexpr double kStepRadii = 1.25;
// What each `calm` multiplies the two by, and how often.
constexpr double kPenaltyGrowth = 2;
constexpr double kStepGrowth = 1.4;
constexpr int kMostCalmed = 8;
// The share of the gap that a finite mu may cost, and the same for the margin that mu causes.
constexpr double kGapShare = 0.05;
constexpr int kMostRetractions = 30;

}  // namespace

void Balance::begin(const Objective& objective, const Spectrum& spectrum) {
  const int n = objective.order;
  is_odd_ = n % 2 == 1;
  row_sums_.assign(n, 0);
  for (int i = 0; i < n; ++i) {
    objective.q.for_row(i, [&](int, double value) { row_sums_[i] += value; });
  }
  const double lone = std::abs(as_vector(row_sums_).mean());
  const double radius = spectrum.radius() + objective.alpha + lone / std::sqrt(n);
  penalty_ = (lone + kPenaltyRadii * radius) / n;
  step_ = kStepRadii * radius / n;
  calmed_ = 0;
  force_.resize(1, 0);
  target_.resize(1, 0);
}

// Sets s, and gives w and p the width of the factor.
template <class T>
void Balance::add_up_rows(const Matrix<T>& factor) {
  sum_.set_zero(1, factor.cols());
  auto sum = as_vector(sum_.flat());
  for (int i = 0; i < factor.rows(); ++i) {
    sum += as_vector(std::span(factor[i], factor.stride())).template cast<double>();
  }
  if (force_.cols() == factor.cols()) return;
  for (Matrix<double>* row : {&force_, &target_}) {
    scratch_.set_zero(1, factor.cols());
    std::copy_n((*row)[0], std::min(row->cols(), factor.cols()), scratch_[0]);
    row->swap(scratch_);
  }
}

// Moves p and w, given s.
void Balance::aim() {
  const auto sum = as_vector(sum_.flat());
  auto force = as_vector(force_.flat());
  auto target = as_vector(target_.flat());
  if (!is_odd_) return void(force += step_ * sum);
  // Here w = mu p. What the penalty does not supply of mu acts through p, which lags behind s.
  const double mu = force.dot(target);
  const double lagging = std::max(mu - penalty_, 0.0);
  target = lagging * target + step_ * sum;
  const double length = target.norm();
  normalize_rows(target_);
  force = (mu + length - lagging - step_) * target;
}

template <class T>
void Balance::steer(Sweeper<T>& sweeper) {
  add_up_rows(sweeper.factor());
  aim();
  scratch_.assign(force_);
  as_vector(scratch_.flat()) += penalty_ * (as_vector(sum_.flat()) - as_vector(target_.flat()));
  sweeper.tether(penalty_, scratch_);
}

template void Balance::steer(Sweeper<float>&);
template void Balance::steer(Sweeper<double>&);

bool Balance::calm() {
  if (calmed_ == kMostCalmed) return false;
  ++calmed_;
  step_ *= kStepGrowth;
  penalty_ *= kPenaltyGrowth;
  return true;
}

void Balance::turn(const Matrix<double>& rotation) {
  for (Matrix<double>* row : {&force_, &target_}) {
    scratch_.resize(1, rotation.cols());
    multiply(Context{}, *row, rotation, scratch_.view());
    row->swap(scratch_);
  }
}

// Newton's method: adding d to each row and scaling it back moves s by (N I - V'V) d.
bool Balance::retract(const Context& context, Matrix<double>& factor) {
  const int n = factor.rows();
  const int rank = factor.cols();
  add_up_rows(factor);
  if (is_odd_) normalize_rows(target_);
  for (int round = 0; round < kMostRetractions; ++round) {
    scratch_.assign(target_);
    auto move = as_vector(scratch_.flat());
    move -= as_vector(sum_.flat());
    const double miss = move.norm();
    if (miss <= 16 * kEpsilon * n * std::sqrt(n)) return true;
    form_gram(context, factor, gram_);
    as_vector(gram_.flat()) *= -1;
    // The second term keeps the step short where V has nearly rank 1.
    for (int k = 0; k < rank; ++k) gram_[k][k] += n + miss;
    if (!cholesky(context, gram_)) return false;
    column_.assign_transposed(scratch_.view());
    solve_with_cholesky(gram_, column_);
    scratch_.assign_transposed(column_.view());
    for (int i = 0; i < n; ++i) rows::add_scaled(factor[i], 1.0, scratch_[0], factor.stride());
    normalize_rows(factor);
    add_up_rows(factor);
  }
  return false;
}

double Balance::subtract_force(const Matrix<double>& factor, Matrix<double>& gradient) {
  const int width = factor.stride();
  scratch_.assign(force_);
  // An odd N has a finite mu, and the residual has to be that of Q - mu ee'.
  if (is_odd_) {
    as_vector(scratch_.flat()) = rows::dot(force_[0], target_[0], width) * as_vector(sum_.flat());
  }
  for (int i = 0; i < factor.rows(); ++i) rows::add_scaled(gradient[i], -1.0, scratch_[0], width);
  return rows::dot(scratch_[0], sum_[0], width);
}

// For an even N no X has an interior around it, and the bound improves with mu for ever. If
// S = Diag(y) - Q is psd across e, Schur's complement shows that mu costs at most |Se|^2 / (N mu).
double Balance::multiplier(const Objective& objective, std::span<const double> y,
                           double gap) const {
  if (is_odd_) return rows::dot(force_[0], target_[0], force_.stride());
  const double n = objective.order;
  const double cost = (as_vector(y) - as_vector(row_sums_)).squaredNorm() / n;
  const double margin = kEpsilon * n * n * (2 * n + 32);
  // What the near null space of S sees of that cost. It decides if the gap is out of reach.
  const double likely = force_.cols() * squared_norm(force_);
  const double affordable = std::max(kGapShare * gap / margin, std::sqrt(likely / margin));
  return 4 * penalty_ + (gap > 0 ? std::min(cost / (kGapShare * gap), affordable) : affordable);
}

}  // namespace spherebound
