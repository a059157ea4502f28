#include "spherebound/problem.hpp"

#include <stdexcept>

#include "relaxation/lifted.hpp"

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
  try {
    model_ = model;
    lift(model_, *lifted_);
  } catch (...) {
    model_ = {};
    lift(model_, *lifted_);
    throw;
  }
}

int Problem::order() const { return lifted_->q.order; }

double Problem::evaluate(std::span<const double> x) const {
  const auto n = static_cast<std::size_t>(model_.n);
  if (x.size() != n) throw std::invalid_argument("x must have one entry for each variable");
  double sum = 0;
  for (std::size_t i = 0; i < n && !model_.dense.empty(); ++i) {
    sum += x[i] * as_vector(std::span(model_.dense).subspan(i * n, n)).dot(as_vector(x));
  }
  for (const Term& term : model_.terms) {
    sum += term.value * (term.i == kOne ? 1 : x[term.i]) * (term.j == kOne ? 1 : x[term.j]);
  }
  return sum;
}

}  // namespace spherebound
