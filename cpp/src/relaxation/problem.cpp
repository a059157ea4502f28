#include "spherebound/problem.hpp"

#include <stdexcept>

#include "linalg/rounding.hpp"
#include "relaxation/lifted.hpp"

namespace spherebound {
namespace {

double value_at(const Term& term, std::span<const double> x) {
  return term.value * (term.i == kOne ? 1 : x[term.i]) * (term.j == kOne ? 1 : x[term.j]);
}

void check_size(const Model& model, std::span<const double> x) {
  if (x.size() != static_cast<std::size_t>(model.n)) {
    throw std::invalid_argument("x must have one entry for each variable");
  }
}

}  // namespace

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
  check_size(model_, x);
  CompensatedSum sum;
  const double* entry = model_.dense.data();
  for (int i = 0; i < model_.n && !model_.dense.empty(); ++i) {
    for (int j = 0; j < model_.n; ++j) sum.add(*entry++ * x[i] * x[j]);
  }
  for (const Term& term : model_.terms) sum.add(value_at(term, x));
  return sum.value();
}

bool Problem::is_feasible(std::span<const double> x) const {
  check_size(model_, x);
  return std::ranges::all_of(model_.constraints, [&](const Constraint& constraint) {
    CompensatedSum excess;
    excess.add(-constraint.rhs);
    double total = std::abs(constraint.rhs);
    for (const Term& term : constraint.terms) {
      excess.add(value_at(term, x));
      total += std::abs(term.value);
    }
    const double miss = constraint.relation == Relation::kEqual    ? std::abs(excess.value())
                        : constraint.relation == Relation::kAtMost ? excess.value()
                                                                   : -excess.value();
    return miss <= kFeasibilityTolerance * total;
  });
}

}  // namespace spherebound
