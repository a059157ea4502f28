#include "proof/enumeration.hpp"

#include <bit>

namespace spherebound {
namespace {

// The running sums start anew every kBlock points, which limits their drift.
constexpr unsigned kBlock = 64;

template <class Point>
bool may_meet(const Constraints& constraints, const Constraints::Row& row, const Point& point) {
  double value = row.constant;
  for (const Term& term : constraints.terms_of(row))
    value += term.value * point[term.i] * point[term.j];
  const double allowed = row.error + 1e-12 * (row.norm + std::abs(row.constant));
  return value >= -allowed && (!row.equality || value <= allowed);
}

}  // namespace

double enumerate(const Context& context, const Symmetric& q, const Constraints& constraints,
                 double offset, double error, const Collector& collector) {
  Vector point, field;
  Spins x;
  const int n = q.order;
  const auto may_be_feasible = [&] {
    return std::ranges::all_of(constraints.rows, [&](const Constraints::Row& row) {
      return may_meet(constraints, row, point);
    });
  };
  const double margin =
      error +
      kEpsilon * (kBlock * 8 * (kBlock + n) * as_vector(q.stored()).lpNorm<1>() + std::abs(offset));
  point.assign(padded(n), 0);
  std::fill_n(point.begin(), n, 1.0);
  field.assign(padded(n), 0);
  double value = 0;
  double passed = -kInfinity;
  double threshold = collector.level();
  for (unsigned count = 0; count < (1U << n) / 2; ++count) {
    if (count > 0) {
      const int i = std::countr_zero(count);
      value -= 4 * point[i] * field[i];
      point[i] = -point[i];
      rows::add_scaled(field.data(), 2 * point[i], q.dense[i], q.dense.stride());
    }
    if (count % kBlock == 0) {
      multiply(q, point, field);
      value = as_vector(point).dot(as_vector(field)) + offset;
      if (count % (256 * kBlock) == kBlock) context.check_interrupt();
    }
    if (value + margin <= threshold) {
      passed = std::max(passed, value + margin);
    } else if (may_be_feasible()) {
      x.assign(point.begin(), point.begin() + n);
      collector.offer(x);
      threshold = collector.level();
      context.check_interrupt();
    }
  }
  return passed;
}

double enumerate(const Context& context, const Circuit& circuit, const Symmetric& q,
                 const Constraints& constraints, const Collector& collector) {
  const double changes = 1.0 * kBlock * circuit.most_reached();
  const double margin = kEpsilon * 8 * changes * (changes + q.order) * absolute_sum(q, 1);
  Circuit::State state(circuit);
  state.start(Spins(q.order, 1));
  const auto may_hold = [&](int k) {
    return may_meet(constraints, constraints.rows[k], state.x());
  };
  double passed = -kInfinity;
  double threshold = collector.level();
  for (std::uint64_t count = 0; count >> circuit.inputs() == 0; ++count) {
    if (count > 0) state.flip(std::countr_zero(count));
    if (count % kBlock == 0) state.start(state.x());
    if (count % (64 * kBlock) == 0) context.check_interrupt();
    if (state.value() + margin <= threshold) {
      passed = std::max(passed, state.value() + margin);
    } else if (std::ranges::all_of(circuit.open_rows(), may_hold)) {
      collector.offer(state.x());
      threshold = collector.level();
    }
  }
  return passed;
}

}  // namespace spherebound
