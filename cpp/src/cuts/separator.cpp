#include "cuts/separator.hpp"

#include "linalg/product.hpp"

namespace spherebound {
namespace {

using namespace simd;
using Eigen::internal::pabs;
using Eigen::internal::predux_max;

// The most triangles that one call looks at, some tens of milliseconds' worth.
constexpr double kMostTriangles = 1e8;

bool must_stop(const Context& context) {
  context.check_interrupt();
  return context.is_late();
}

double norm_of_sum(int size) { return std::sqrt(size * (size - 1) / 4.0); }

}  // namespace

void Separator::set_point(const Context& context, const Matrix<double>& factor) {
  factor_.assign(factor);
  transposed_.assign_transposed(factor_.view());
  x_.resize(factor.rows(), factor.rows());
  multiply(context, factor_, transposed_, x_.view());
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

// The four triangles on i, j, k are X_ij - |X_ik + X_jk| >= -1 and -X_ij - |X_ik - X_jk| >= -1.
void Separator::find_triangles(const Context& context, Random& random, Request request,
                               std::vector<WeightedCut>& found) {
  constexpr int kLanes = kWidth<float>;
  const int n = x_.rows();
  const double norm = norm_of_sum(3);
  const int stride = static_cast<int>(1 + std::pow(n, 3) / 6 / kMostTriangles);
  candidates_.clear();
  for (int i = 0; i < n; ++i) {
    if (n > 256 && must_stop(context)) break;
    for (int j = i + 1 + random.below(stride); j + 1 < n; j += stride) {
      const float* const first = x_[i];
      const float* const second = x_[j];
      const Packet<float> between = splat(first[j]);
      const Packet<float> threshold = splat(static_cast<float>(1 + request.least * norm));
      for (int from = (j + 1) / kLanes * kLanes; from < n; from += kLanes) {
        const Packet<float> a = load(first + from);
        const Packet<float> b = load(second + from);
        const Packet<float> worst =
            pmax(psub(pabs(padd(a, b)), between), padd(pabs(psub(a, b)), between));
        if (!Eigen::internal::predux_any(Eigen::internal::pcmp_lt(threshold, worst))) continue;
        for (int k = std::max(from, j + 1); k < std::min(from + kLanes, n); ++k) {
          const int sign =
              std::abs(first[k] + second[k]) - first[j] > std::abs(first[k] - second[k]) + first[j]
                  ? 1
                  : -1;
          const float pull = first[k] + sign * second[k];
          consider({.literals = {literal(i, 1), literal(j, sign), literal(k, pull > 0 ? -1 : 1)}},
                   (std::abs(pull) - sign * first[j] - 1) / norm, request);
        }
      }
    }
  }
  deliver(request, found);
}

// Adds a literal to b with weight 1, or takes it out with weight -1.
void Separator::add_row(int literal, float weight) {
  add_scaled(field_[0], weight * sign_of(literal), x_[variable_of(literal)], x_.stride());
  field_[1][variable_of(literal)] = weight > 0 ? 0 : 1;
}

// The new literal that makes b'Xb least. It changes by 1 - 2 gain.
int Separator::best_literal(float& gain) {
  const auto size_at = [&](int from) {
    return pmul(pabs(load(field_[0] + from)), load(field_[1] + from));
  };
  Packet<float> most = splat(0.0F);
  for (int from = 0; from < x_.stride(); from += kWidth<float>) most = pmax(most, size_at(from));
  gain = predux_max(most);
  int at = 0;
  while (at + kWidth<float> < x_.stride() &&
         !Eigen::internal::predux_any(Eigen::internal::pcmp_eq(size_at(at), splat(gain)))) {
    at += kWidth<float>;
  }
  while (at + 1 < x_.cols() && (field_[1][at] == 0 || std::abs(field_[0][at]) != gain)) ++at;
  return literal(at, field_[0][at] > 0 ? -1 : 1);
}

void Separator::find_sums(const Context& context, Random& random, int size, int starts,
                          Request request, std::vector<WeightedCut>& found) {
  constexpr float kLeastGain = 1e-5F;
  const int n = x_.rows();
  candidates_.clear();
  binding_.clear();
  for (int k = 0; k < std::ssize(request.pool); ++k) {
    const WeightedCut& entry = request.pool[k];
    if (entry.weight > 0 && entry.cut.constraint == Cut::kSum && size_of(entry.cut) <= size)
      binding_.push_back(k);
  }
  for (int start = 0; start < starts && n >= size; ++start) {
    if (start % 256 == 255 && must_stop(context)) break;
    field_.set_zero(2, n);
    std::fill_n(field_[1], n, 1.0F);
    // Keep all but two literals of a binding cut, add one at random, and then the best ones.
    const Cut seed =
        binding_.empty()
            ? Cut{.literals = {literal(random.below(n), 1)}}
            : request.pool[binding_[random.below(static_cast<int>(binding_.size()))]].cut;
    const int seed_size = size_of(seed);
    const int skip = random.below(seed_size);
    Cut cut;
    int count = 0;
    const auto push = [&](int next) {
      if (field_[1][variable_of(next)] != 0) add_row(cut.literals[count++] = next, 1);
    };
    for (int a = 0; a < std::min(seed_size, size - 2); ++a)
      push(seed.literals[(a + skip) % seed_size]);
    const int chosen = random.below(n);
    push(literal(chosen, field_[0][chosen] > 0 ? -1 : 1));
    float gain = 0;
    for (int tries = 0; count < size && tries < size; ++tries) push(best_literal(gain));
    if (count < size) continue;

    for (int a = 0, calm = 1, moves = 0; calm < size && moves < 5 * size;
         a = (a + 1) % size, ++moves) {
      int& current = cut.literals[a];
      add_row(current, -1);
      const int next = best_literal(gain);
      const bool better = gain > kLeastGain - sign_of(current) * field_[0][variable_of(current)];
      calm = better ? 1 : calm + 1;
      if (better) current = next;
      add_row(current, 1);
    }
    double square = 0;
    for (int a = 0; a < size; ++a)
      square += sign_of(cut.literals[a]) * field_[0][variable_of(cut.literals[a])];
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
    add_scaled(field_[0], static_cast<float>(row.constant), x_[last], x_.stride());
    for (const Term& term : base.terms_of(row))
      add_scaled(field_[0], static_cast<float>(term.value), x_[term.i], x_.stride());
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
