#include "model/bisection.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "model/evaluation.hpp"

namespace spherebound {

Problem Bisection::make(Problem bare) {
  const Model& model = bare.model();
  if (model.domain != Domain::kSpin || !model.constraints.empty() || bare.order() != model.n) {
    throw std::invalid_argument("a bisection is in spins, with no linear term or other constraint");
  }
  Problem problem;
  problem.bisection_ = std::make_unique<Bisection>();
  problem.bisection_->bare_ = std::move(bare);
  return problem;
}

const Problem& Bisection::expanded() const {
  const std::lock_guard lock(mutex_);
  if (expanded_) return *expanded_;
  Model model = bare_.model();
  const int n = model.n;
  Constraint& balance = model.constraints.emplace_back(
      Constraint{{}, Relation::kEqual, static_cast<double>(n % 2 - n)});
  balance.terms.reserve(static_cast<std::size_t>(n) * n / 2);
  for (int i = 0; i < n; ++i) {
    for (int j = i + 1; j < n; ++j) balance.terms.push_back({i, j, 2});
  }
  expanded_ = std::make_unique<Problem>(std::move(model));
  return *expanded_;
}

// At a Boolean point the constraint's value is an integer, and the tolerance of `meets` is below 1.
bool Bisection::is_balanced(std::span<const double> x) const {
  check_size(bare_.model(), x);
  if (!std::ranges::all_of(x, [](double spin) { return std::abs(spin) == 1; }))
    return expanded().is_feasible(x);
  return std::abs(std::accumulate(x.begin(), x.end(), 0.0)) <= 1;
}

}  // namespace spherebound
