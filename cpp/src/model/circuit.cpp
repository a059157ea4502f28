#include "model/circuit.hpp"

#include "model/evaluation.hpp"

namespace spherebound {

std::optional<Circuit> Circuit::find(const Model& model, const Symmetric& q) {
  // The inputs may reach each variable so many times in the mean.
  constexpr std::size_t kMostReaches = 32;
  Circuit circuit;
  std::vector<std::vector<int>> users;
  for (const Constraint& row : model.constraints) {
    if (row.relation != Relation::kEqual || row.rhs != 0 || row.terms.size() != 2) continue;
    const auto [y, one, weight] = row.terms[0];
    const auto [a, b, opposite] = row.terms[1];
    if (one != kOne || std::min(a, b) == kOne || a == b || std::max(a, b) >= y || weight == 0 ||
        opposite != -weight)
      continue;
    circuit.factors_.resize(model.n, {kOne, kOne});
    users.resize(model.n);
    if (circuit.factors_[y].first != kOne) continue;
    circuit.factors_[y] = {a, b};
    for (const int factor : {a, b}) users[factor].push_back(y);
  }
  if (users.empty() || q.order != model.n + 1) return {};
  circuit.is_binary_ = model.domain == Domain::kBinary;
  q.is_dense ? circuit.q_.assign_nonzeros(q) : circuit.q_.assign(q);
  std::vector<int> seen(model.n, kOne);
  std::size_t reaches = 0;
  for (int i = 0; i < model.n; ++i) {
    if (circuit.factors_[i].first != kOne) continue;
    std::vector<int>& own = circuit.reached_.emplace_back(1, i);
    for (std::size_t k = 0; k < own.size(); ++k) {
      circuit.flip_work_ += 2 + circuit.q_.starts[own[k] + 1] - circuit.q_.starts[own[k]];
      for (const int y : users[own[k]]) {
        if (seen[y] != i) seen[y] = i, own.push_back(y);
      }
    }
    if ((reaches += own.size()) > kMostReaches * model.n) return {};
    std::ranges::sort(own);
    circuit.most_reached_ = std::max(circuit.most_reached_, static_cast<int>(own.size()));
  }
  circuit.flip_work_ /= circuit.inputs();
  for (int k = 0; k < std::ssize(model.constraints); ++k) {
    if (!circuit.always_meets(model.constraints[k])) circuit.open_rows_.push_back(k);
  }
  return circuit;
}

// True only of a row that speaks of nothing but one product and its factors.
bool Circuit::always_meets(const Constraint& row) const {
  int y = kOne;
  for (const Term& term : row.terms) y = std::max({y, term.i, term.j});
  if (y == kOne || factors_[y].first == kOne) return false;
  Constraint own = row;
  for (Term& term : own.terms) {
    for (int* end : {&term.i, &term.j}) {
      if (*end == kOne) continue;
      *end = *end == y ? 2 : *end == factors_[y].second ? 1 : *end == factors_[y].first ? 0 : 3;
      if (*end == 3) return false;
    }
  }
  const double low = is_binary_ ? 0 : -1;
  for (const double a : {low, 1.0}) {
    for (const double b : {low, 1.0}) {
      const double point[] = {a, b, a * b};
      if (!meets(own, point)) return false;
    }
  }
  return true;
}

void Circuit::State::start(const Spins& x) {
  x_ = x;
  for (int y = 0; y < std::ssize(circuit_.factors_); ++y) {
    if (circuit_.factors_[y].first != kOne) x_[y] = circuit_.product(y, x_);
  }
  field_.assign(x_.size(), 0);
  value_ = 0;
  for (int i = 0; i < circuit_.q_.order; ++i) {
    circuit_.q_.for_row(i, [&](int j, double value) { field_[i] += value * x_[j]; });
    value_ += field_[i] * x_[i];
  }
}

void Circuit::State::flip(int input) {
  const std::vector<int>& reached = circuit_.reached_[input];
  for (const int i : reached) {
    if (i != reached[0] && x_[i] == circuit_.product(i, x_)) continue;
    x_[i] = static_cast<std::int8_t>(-x_[i]);
    const double change = 2.0 * x_[i];
    value_ += 2 * change * field_[i];
    circuit_.q_.for_row(i, [&](int j, double value) { field_[j] += change * value; });
  }
}

}  // namespace spherebound
