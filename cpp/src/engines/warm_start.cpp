#include "engines/warm_start.hpp"

#include <string>

#include "model/lifted.hpp"

namespace spherebound {

Start WarmStart::import(const Result& earlier, const Problem& problem, int exponent) {
  const Factor& from = earlier.factor;
  const Model& model = problem.model();
  const std::span<const Origin> origin = problem.origin();
  // A result of the same size is taken row for row, unless both know the same original problem.
  const int ancestors =
      earlier.origin.empty() ? earlier.n : static_cast<int>(earlier.origin.size());
  const bool related = !origin.empty() && static_cast<int>(origin.size()) == ancestors;
  const auto refuse = [&] {
    throw std::invalid_argument("the warm start has " + std::to_string(earlier.n) +
                                " variables, which do not include the " + std::to_string(model.n) +
                                " of the problem: it must be of the same size, or of a parent");
  };
  if (from.rows < earlier.n ||
      from.values.size() != static_cast<std::size_t>(from.rows) * from.rank) {
    throw std::invalid_argument("the warm start is not a result of a solve");
  }
  if (earlier.n != model.n && !related) refuse();
  if (from.rank < 1 || earlier.status == Status::kInfeasible) return {};

  factor_.set_zero(problem.order(), from.rank);
  const auto add_row = [&](int to, int row, double sign) {
    if (to >= problem.order()) return;
    const double* values = from.values.data() + std::ptrdiff_t{row} * from.rank;
    for (int k = 0; k < from.rank; ++k) factor_[to][k] += sign * values[k];
  };
  if (from.rows > earlier.n) add_row(model.n, earlier.n, 1);
  for (int i = 0; i < model.n && earlier.n == model.n; ++i) add_row(i, i, 1);
  for (int k = 0; k < ancestors && earlier.n != model.n; ++k) {
    const int row = earlier.origin.empty() ? k : earlier.origin[k].variable;
    const Origin now = origin[k];
    if (row >= earlier.n || (row < 0 && now.variable != kOne)) refuse();
    // The rows of the newly fixed variables pull the homogenising row towards themselves.
    if (row >= 0)
      add_row(now.variable == kOne ? model.n : now.variable, row, now.value > 0 ? 1 : -1);
  }
  normalize_rows(factor_);

  const std::vector<double>& z = earlier.certificate.z;
  z_.clear();
  const std::size_t count = z.size() - earlier.certificate.cuts.size();
  for (std::size_t k = 0; k < count && count == model.constraints.size(); ++k) {
    // A multiplier far beyond the data comes from an unrelated problem, and would only slow this
    // one.
    constexpr double kLargest = 1e6;
    // So would the one that the sweeps give the balance of a bisection, a row with every pair.
    constexpr double kLargestPerOrder = 10;
    const bool is_full =
        model.constraints[k].relation == Relation::kEqual &&
        2.0 * static_cast<double>(model.constraints[k].terms.size()) >= model.n * (model.n - 1.0);
    const double largest = is_full ? kLargestPerOrder * problem.order() : kLargest;
    const double scaled = problem.lifted().scaled_multiplier(k, z[k], exponent);
    const bool admissible = scaled > 0 || model.constraints[k].relation == Relation::kEqual;
    z_.push_back(admissible && std::abs(scaled) < largest ? scaled : 0);
  }
  return {&factor_, z_};
}

}  // namespace spherebound
