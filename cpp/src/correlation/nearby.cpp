#include "correlation/nearby.hpp"

#include "linalg/product.hpp"

namespace spherebound {
namespace {

// The top holds this share of N beyond the positive eigenvalues. More makes the split cleaner.
constexpr double kBufferShare = 0.03;
// Beyond this share of N, a full decomposition costs little more.
constexpr double kMostTopShare = 0.66;
// The rest of the spectrum must lie this many times the change below 0.
constexpr double kLeastSeparation = 10;

}  // namespace

bool NearbyProjection::start(const Projection& projection) {
  const int n = projection.order();
  const int top = padded(projection.factor().cols() + 2 + static_cast<int>(kBufferShare * n));
  if (top > kMostTopShare * n) return false;
  top_.assign_transposed(projection.eigenvectors().view().middle_rows(n - top, top));
  turned_ = false;
  return true;
}

// One step of the fixed-point iteration for the invariant subspace. Then decomposes M on it.
bool NearbyProjection::refine_top(const Context& context, const Projection& projection,
                                  const Vector& change) {
  const int n = projection.order();
  const int top = top_.cols();
  const int rest = n - top;
  const Vector& old = projection.eigenvalues();
  const double size = as_vector(change).lpNorm<Eigen::Infinity>();
  if (!(old[rest - 1] < -kLeastSeparation * size)) return false;
  const View<const double> vectors = projection.eigenvectors();
  const auto couple = [&](int first, Matrix<double>& to) {
    scratch_.assign(top_);
    for (int i = 0; i < n; ++i) rows::scale(scratch_[i], change[i], top);
    to.resize(n - first, top);
    multiply(context, vectors.middle_rows(first, n - first), scratch_, to.view());
  };

  couple(0, coupling_);
  if (turned_) {
    multiply(context, turn_, coupling_.view().middle_rows(rest, top),
             coupling_.view().middle_rows(0, rest), {.scale = -1, .accumulate = true});
    top_.assign_transposed(vectors.middle_rows(rest, top));
  }
  turned_ = true;
  turn_.resize(rest, top);
  for (int b = 0; b < rest; ++b) {
    // The lowest of the top may be too near the rest. They matter least, and are damped.
    const auto gaps = (as_vector(old).tail(top).array() - old[b]).max(size + 1e-300);
    as_vector(std::span(turn_[b], top)) = as_vector(std::span(coupling_[b], top)).array() / gaps;
  }
  multiply(context, vectors.middle_rows(0, rest), turn_, top_.view(),
           {.transpose_a = true, .accumulate = true});

  couple(rest, small_);
  for (int a = 0; a < top; ++a) {
    for (int b = a + 1; b < top; ++b) small_[a][b] = (small_[a][b] + small_[b][a]) / 2;
    small_[a][a] += old[rest + a];
  }
  return eigensolver_.decompose(context, small_, values_);
}

bool NearbyProjection::evaluate(const Context& context, const Projection& projection,
                                const Vector& change) {
  if (!refine_top(context, projection, change)) return false;
  const int n = projection.order();
  const int top = top_.cols();
  const int rank = static_cast<int>(values_.end() - std::ranges::upper_bound(values_, 0.0));
  if (rank == 0) return false;
  const double* const positive = values_.data() + top - rank;

  // I - turn' turn / 2 makes the new top orthonormal.
  scratch_.assign_transposed(small_.view().middle_rows(top - rank, rank));
  rotation_.assign(scratch_);
  form_gram(context, turn_, overlap_);
  multiply(context, overlap_, scratch_, rotation_.view(), {.scale = -0.5, .accumulate = true});
  factor_.resize(n, rank);
  multiply(context, top_, rotation_, factor_.view());

  scratch_.resize(n, rank);
  multiply(context, projection.point, factor_, scratch_.view());
  const auto values = as_vector(std::span(positive, rank)).array();
  as_vector(std::span(small_[0], rank)) = values.sqrt();
  const auto roots = as_vector(std::span(small_[0], rank)).array();
  gradient_.resize(n);
  double worst = 0;
  double longest = 0;
  for (int i = 0; i < n; ++i) {
    auto row = as_vector(std::span(factor_[i], rank)).array();
    const auto product = as_vector(std::span(scratch_[i], rank)).array();
    const double multiplier = projection.multipliers[i] + change[i];
    worst = std::max(worst, (product + (multiplier - values) * row).square().sum());
    longest = std::max(longest, row.square().sum());
    row *= roots;
    gradient_[i] = row.square().sum() - projection.diagonal[i];
  }
  error_ = 2 * std::sqrt(worst * longest);
  return as_vector(gradient_).allFinite();
}

}  // namespace spherebound
