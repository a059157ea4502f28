#include "linalg/deadline.hpp"

#include "linalg/eigensolver.hpp"
#include "linalg/product.hpp"
#include "linalg/random.hpp"

namespace spherebound {
namespace {

// Seconds for a multiply-add, and for N^3 in a decomposition, on a very slow machine. Work that
// fits even so needs no sample.
constexpr double kSlowProduct = 2e-9;
constexpr double kSlowCube = 2e-8;
// The orders of the samples. Larger ones predict better, and take more of the limit.
constexpr int kProductOrder = 192;
constexpr int kMostSampleOrder = 400;
// Large matrices leave the cache, and run this many times slower than the sample of a product.
constexpr double kCacheLoss = 1.5;

Matrix<double> random_matrix(int order) {
  Random random;
  Matrix<double> matrix;
  matrix.resize(order, order);
  for (int i = 0; i < order; ++i)
    std::generate_n(matrix[i], order, [&] { return random.symmetric(); });
  return matrix;
}

}  // namespace

double Deadline::predict(Work work, const Lapack* lapack) {
  const Context context{.lapack = lapack};
  if (work.products > 0 && per_product_ == 0) {
    const Matrix<double> sample = random_matrix(kProductOrder);
    Matrix<double> gram;
    // The least of a few, since the system may take the core away during one.
    per_product_ = std::numeric_limits<double>::infinity();
    for (int repeat = 0; repeat < 3; ++repeat) {
      const double before = seconds();
      form_gram(context, sample, gram);
      per_product_ =
          std::min(per_product_, kCacheLoss * (seconds() - before) / std::pow(kProductOrder, 3));
    }
  }
  const int order = std::min(work.decomposed / 3, kMostSampleOrder);
  if (order > 1.5 * sampled_order_) {
    Matrix<double> sample = random_matrix(order);
    Vector values;
    const double before = seconds();
    Eigensolver().decompose(context, sample, values);
    per_cube_ = (seconds() - before) / std::pow(order, 3);
    sampled_order_ = order;
  }
  return per_product_ * work.products + per_cube_ * std::pow(work.decomposed, 3);
}

bool Deadline::fits(Work work, const Lapack* lapack) {
  const double longest = kSlowProduct * work.products + kSlowCube * std::pow(work.decomposed, 3);
  if (longest <= kGraceSeconds || longest <= left()) return true;
  return left() > -kGraceSeconds && predict(work, lapack) <= left() + kGraceSeconds;
}

bool Deadline::admit(Work work, const Lapack* lapack) {
  const bool in_time = fits(work, lapack);
  refused_ = refused_ || !in_time;
  return in_time;
}

}  // namespace spherebound
