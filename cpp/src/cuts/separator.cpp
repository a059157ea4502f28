#include "cuts/separator.hpp"

#include <utility>

#include "linalg/product.hpp"

namespace spherebound {
namespace {

// The most triangles that one call looks at, a few milliseconds' worth.
constexpr double kMostTriangles = 1e7;
// Up to this density of Q, this share of the quota goes to the triangles on its edges, which imply
// all of its cycles.
constexpr double kSparseDensity = 0.06;
constexpr double kEdgeShare = 0.7;

bool must_stop(const Context& context) {
  context.check_interrupt();
  return context.is_late();
}

}  // namespace

void Separator::set_point(const Context& context, const Matrix<double>& factor) {
  factor_.assign(factor);
  transposed_.assign_transposed(factor_.view());
  x_.resize(factor.rows(), factor.rows());
  multiply(context, factor_, transposed_, x_.view());
  has_coarse_point_ = false;
}

void Separator::consider(const Cut& cut, double violation, Request& request) {
  if (!(violation > request.least)) return;
  if (std::ranges::binary_search(request.pool, cut, comes_before, &WeightedCut::cut)) return;
  candidates_.push_back({cut, violation});
  if (std::ssize(candidates_) >= 3 * request.quota) keep_best(request);
}

// Also raises the threshold to the violation that the quota now demands.
void Separator::keep_best(Request& request) {
  if (std::ssize(candidates_) <= request.quota) return;
  std::ranges::nth_element(candidates_, candidates_.begin() + request.quota, std::greater{},
                           &WeightedCut::weight);
  request.least = candidates_[request.quota].weight;
  candidates_.resize(request.quota);
}

void Separator::deliver(Request& request, std::vector<WeightedCut>& found) {
  keep_best(request);
  found.insert(found.end(), candidates_.begin(), candidates_.end());
  candidates_.clear();
}

void Separator::find_triangles(const Context& context, Random& random, const Symmetric& q,
                               Request request, std::vector<WeightedCut>& found) {
  const int n = x_.rows();
  const int stride = static_cast<int>(1 + std::pow(n, 3) / 6 / kMostTriangles);
  candidates_.clear();
  if (static_cast<double>((as_vector(q.stored()).array() != 0).count()) < kSparseDensity * n * n) {
    Request own = request;
    own.quota = static_cast<int>(own.quota * kEdgeShare);
    request.quota -= own.quota;
    for (int i = 0; i < n && !(n > 256 && must_stop(context)); ++i) {
      q.for_row(i, [&](int j, double value) {
        if (j > i && value != 0) scan_triangles(i, j, 0, own);
      });
    }
    deliver(own, found);
  }
  for (int i = 0; i < n; ++i) {
    if (n > 256 && must_stop(context)) break;
    for (int j = i + 1 + random.below(stride); j + 1 < n; j += stride)
      scan_triangles(i, j, j + 1, request);
  }
  deliver(request, found);
}

void Separator::find_sums(const Context& context, Random& random, int size, int starts,
                          Request request, std::vector<WeightedCut>& found) {
  const int n = x_.rows();
  candidates_.clear();
  if (!std::exchange(has_coarse_point_, true)) sum_search_.set_point(x_);
  binding_.clear();
  for (int k = 0; k < std::ssize(request.pool); ++k) {
    const WeightedCut& entry = request.pool[k];
    if (entry.weight > 0 && entry.cut.constraint == Cut::kSum && size_of(entry.cut) <= size)
      binding_.push_back(k);
  }
  for (int start = 0; start < starts && n >= size; ++start) {
    if (start % 256 == 255 && must_stop(context)) break;
    const Cut seed =
        binding_.empty()
            ? Cut{.literals = {literal(random.below(n), 1)}}
            : request.pool[binding_[random.below(static_cast<int>(binding_.size()))]].cut;
    Cut cut = sum_search_.search(seed, size, random);
    double square = size;
    for (int a = 0; a < size; ++a) {
      const float* const row = x_[variable_of(cut.literals[a])];
      for (int b = 0; b < a; ++b) {
        square += 2 * sign_of(cut.literals[a]) * sign_of(cut.literals[b]) *
                  static_cast<double>(row[variable_of(cut.literals[b])]);
      }
    }
    if (square < 1 && normalize_sum(cut))
      consider(cut, (1 - square) / 2 / norm_of_sum(size), request);
  }
  deliver(request, found);
}

void Separator::find_products(const Context& context, const Constraints& base, Request request,
                              std::vector<WeightedCut>& found) {
  const int last = x_.rows() - 1;
  candidates_.clear();
  for (int k = 0; k < base.size(); ++k) {
    if (k % 256 == 255 && must_stop(context)) break;
    if (!is_linear(base, k, last + 1)) continue;
    // Entry j becomes g(x) x_j, and so the last one g(x).
    const Constraints::Row& row = base.rows[k];
    field_.set_zero(1, last + 1);
    rows::add_scaled(field_[0], static_cast<float>(row.constant), x_[last], x_.stride());
    for (const Term& term : base.terms_of(row))
      rows::add_scaled(field_[0], static_cast<float>(term.value), x_[term.i], x_.stride());
    const double norm =
        std::hypot(row.norm * (row.equality ? 1 : std::sqrt(2)), row.constant / std::sqrt(2));
    for (int j = 0; j < last; ++j) {
      const double value = field_[0][j];
      const int sign = row.equality || value < 0 ? 1 : -1;
      consider({k, {literal(j, sign)}},
               (std::abs(value) - (row.equality ? 0 : field_[0][last])) / norm, request);
    }
  }
  deliver(request, found);
}

}  // namespace spherebound
