#include "spherebound/problem.hpp"

#include "model/bisection.hpp"
#include "model/evaluation.hpp"
#include "model/lifted.hpp"

namespace spherebound {

Problem::Problem(Model model) : model_(std::move(model)), lifted_(std::make_unique<Lifted>()) {
  lift(model_, *lifted_);
  lifted_->pairs = std::vector<Term>();
  if (!lifted_->q.is_dense) lifted_->q.dense = {};
}

Problem::Problem(Problem&&) noexcept = default;
Problem& Problem::operator=(Problem&&) noexcept = default;
Problem::~Problem() = default;

void Problem::assign(const Model& model) {
  origin_.clear();
  // It may own `model`, so it lives until that is copied.
  const std::unique_ptr<Bisection> former = std::move(bisection_);
  try {
    model_ = model;
    lift(model_, *lifted_);
  } catch (...) {
    model_ = {};
    lift(model_, *lifted_);
    throw;
  }
}

const Problem& Problem::expanded() const { return bisection_->expanded(); }

int Problem::order() const { return Bisection::bare(*this).lifted_->q.order; }

double Problem::evaluate(std::span<const double> x) const {
  if (bisection_) return Bisection::bare(*this).evaluate(x);
  check_size(model_, x);
  const FloatMode mode(FloatMode::kKeep);
  CompensatedSum sum;
  add_objective(sum, 1, model_, x);
  return sum.value();
}

bool Problem::is_feasible(std::span<const double> x) const {
  return bisection_ ? bisection_->is_balanced(x) : !first_missed(model_, x);
}

}  // namespace spherebound
