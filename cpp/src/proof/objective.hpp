// The function (14) on the correlation matrices, scaled like Lifted::q and without the offset.
#pragma once

#include <atomic>

#include "linalg/symmetric.hpp"

namespace spherebound {

// The matrix must not change while this lives.
struct Objective {
  Objective(const Symmetric& matrix, double alpha_in)
      : q(matrix), order(matrix.order), alpha(alpha_in) {
    const rows::Totals totals = rows::add_up(matrix.stored());
    norm = std::sqrt(totals.square);
    absolute_sum = totals.absolute_sum;
    sum = totals.sum;
  }

  Objective without_alpha() const {
    Objective plain = *this;
    plain.alpha = 0;
    plain.serial = next_serial();
    return plain;
  }

  // (14), from <Q, X> and |X|^2.
  double lagrangian(double inner, double square) const {
    return inner + alpha / 2 * (static_cast<double>(order) * order - square);
  }

  const Symmetric& q;
  int order;
  double alpha;
  double norm;
  double absolute_sum;
  double sum;
  bool balanced = false;  // Whether X must also have e'Xe = N mod 2, as a bisection has.
  // No two objectives share it, so a bound for one is never taken for another's.
  std::uint64_t serial = next_serial();
  std::uint64_t matrix_serial = serial;  // The same for a plan, which does not depend on alpha.

 private:
  static std::uint64_t next_serial() {
    static std::atomic<std::uint64_t> count = 0;
    return count.fetch_add(1, std::memory_order_relaxed) + 1;
  }
};

// The y and V of a bound, and the multiplier mu of e'Xe. V is not read at alpha = 0, and mu only
// for a balanced objective.
struct Multipliers {
  std::span<const double> y;
  const Matrix<double>& factor;
  double balance = 0;
};

}  // namespace spherebound
