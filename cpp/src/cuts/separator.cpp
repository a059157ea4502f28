#include "cuts/separator.hpp"

#include <utility>

#include "linalg/product.hpp"
#include "task/statistics.hpp"

namespace spherebound {

// They run in this order.
constexpr const CutFamily* kCutFamilies[] = {&kProducts, &kTriangles, &kSumsOfFive, &kSumsOfSeven};

void Separator::separate(const Task& task, const Matrix<double>& factor,
                         std::span<const WeightedCut> pool, const Quotas& quotas) {
  begin(task.context, factor, pool, quotas);
  for (const CutFamily* family : kCutFamilies) {
    if (family->suits(task, *this)) run(task, *family);
  }
}

void Separator::run(const Task& task, const CutFamily& family) {
  const Tally tally("cuts", family.name);
  family.find(task, *this);
}

void Separator::begin(const Context& context, const Matrix<double>& factor,
                      std::span<const WeightedCut> pool, const Quotas& quotas) {
  pool_ = pool;
  quotas_ = quotas;
  factor_.assign(factor);
  transposed_.assign_transposed(factor_.view());
  x_.resize(factor.rows(), factor.rows());
  multiply(context, factor_, transposed_, x_.view());
  has_coarse_point_ = false;
  found_.clear();
  candidates_.clear();
}

double Separator::worst_violation() const {
  return found_.empty() ? 0 : std::ranges::max(found_, {}, &WeightedCut::weight).weight;
}

Separator::Request Separator::request(double per_variable) const {
  return {pool_, static_cast<int>(per_variable * x_.rows()) + 1, quotas_.least};
}

SumSearch& Separator::sum_search() {
  if (!std::exchange(has_coarse_point_, true)) sum_search_.set_point(x_);
  return sum_search_;
}

bool Separator::must_stop(const Context& context) {
  context.check_interrupt();
  return context.is_late();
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

void Separator::deliver(Request& request) {
  keep_best(request);
  Tally::gain(static_cast<double>(candidates_.size()));
  found_.insert(found_.end(), candidates_.begin(), candidates_.end());
  candidates_.clear();
}

}  // namespace spherebound
