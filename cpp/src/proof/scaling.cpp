#include "proof/scaling.hpp"

namespace spherebound {
namespace {

// An alpha more than 2^this times the largest entry of Q sets the scale itself.
constexpr int kLargestAlphaExponent = 20;

// A proof of infeasibility has no scale of its own. This one keeps its multipliers within float64.
int free_exponent(const Lifted& lifted) {
  constexpr int kExtreme = 900;
  const auto [least, most] = std::ranges::minmax(lifted.scales, {}, &Lifted::Scale::exponent);
  if (-least.exponent < kExtreme && most.exponent < kExtreme) return 0;
  return (std::min(least.exponent, 0) + std::max(most.exponent, 0)) / 2;
}

}  // namespace

int scale_near_one(Symmetric& q) {
  const double largest = rows::add_up(q.stored()).largest;
  const int exponent = largest > 0 ? std::max(std::ilogb(largest) + 1, -200) : 0;
  as_vector(q.stored()) *= std::ldexp(1, -exponent);
  return exponent;
}

Objective scale_objective(const Lifted& lifted, double alpha, Symmetric& storage,
                          Scaling& scaling) {
  scaling = {lifted.exponent, lifted.offset, lifted.error};
  const Symmetric* q = &lifted.q;
  if (alpha > 0 && (std::ilogb(alpha) > lifted.exponent + kLargestAlphaExponent ||
                    !as_vector(q->stored()).any())) {
    scaling.exponent = std::ilogb(alpha);
    storage.assign(lifted.q);
    as_vector(storage.stored()) *= std::ldexp(1, std::min(lifted.exponent - scaling.exponent, 0));
    q = &storage;
  }
  // v does not decrease, so rounding alpha up is safe.
  return {*q, scale_up(alpha, -scaling.exponent)};
}

void export_factor(const Matrix<double>& from, Factor& to) {
  to.rows = from.rows();
  to.rank = from.cols();
  to.values.resize(static_cast<std::size_t>(to.rows) * to.rank);
  const View<double> view{to.values.data(), to.rows, to.rank, to.rank};
  for (int i = 0; i < to.rows; ++i) std::copy_n(from[i], to.rank, view[i]);
}

void export_multipliers(const Lifted& lifted, std::span<const double> y, std::span<const double> z,
                        int exponent, Certificate& certificate) {
  certificate.y.resize(y.size());
  as_vector(certificate.y) = as_vector(y) * std::ldexp(1, exponent);
  certificate.z.assign(lifted.scales.size(), 0);
  for (std::size_t k = 0; k < std::min(z.size(), certificate.z.size()); ++k)
    certificate.z[k] = lifted.unscaled_multiplier(k, z[k], exponent);
}

void export_certificate(const Lifted& lifted, const UpperBound& upper, int exponent,
                        Certificate& certificate) {
  if (upper.value() == -kInfinity) exponent = free_exponent(lifted);
  export_multipliers(lifted, upper.y(), upper.z(), exponent, certificate);
  export_factor(upper.factor(), certificate.factor);
  const std::size_t own = lifted.scales.size();
  if (upper.balance() != 0) certificate.z.assign(1, -std::ldexp(upper.balance(), exponent));
  certificate.cuts.clear();
  certificate.cycles.clear();
  auto cycle = upper.cycles().begin();
  for (std::size_t k = own; k < upper.z().size(); ++k) {
    const double z = upper.z()[k];
    if (k >= own + upper.cuts().size()) {
      const auto end = std::find(cycle, upper.cycles().end(), 0);
      if (z != 0) certificate.cycles.push_back({{cycle, end}, std::ldexp(z, exponent)});
      cycle = end + 1;
    } else if (z != 0) {
      const Cut& cut = certificate.cuts.emplace_back(upper.cuts()[k - own]);
      const int scale = cut.constraint == Cut::kSum ? 1 : lifted.scales[cut.constraint].exponent;
      certificate.z.push_back(std::ldexp(z, exponent - scale));
    }
  }
}

}  // namespace spherebound
