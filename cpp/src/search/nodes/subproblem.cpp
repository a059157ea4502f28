#include "search/nodes/subproblem.hpp"

#include <utility>

#include "model/evaluation.hpp"
#include "model/pairs.hpp"
#include "presolve/contract.hpp"

namespace spherebound {

// The literal that stands for the variable, among sets joined so far.
int Subproblem::find(int start) {
  int variable = start;
  int sign = 1;
  while (variable_of(parent_[variable]) != variable) {
    sign *= sign_of(parent_[variable]);
    variable = variable_of(parent_[variable]);
  }
  // All on the way now point at the end, or a chain of merges would take quadratic time.
  for (int at = start; at != variable;) {
    const int next = std::exchange(parent_[at], literal(variable, sign));
    sign *= sign_of(next);
    at = variable_of(next);
  }
  return parent_[start];
}

// Changes the contraction and q.order. False if the merges contradict each other.
bool Subproblem::apply(std::span<const Merge> merges) {
  const int n = variable_of(contraction.back()) + 1;
  parent_.resize(n);
  for (int i = 0; i < n; ++i) parent_[i] = literal(i, 1);
  for (const Merge& merge : merges) {
    int a = find(merge.i);
    int b = merge.sign * find(merge.j);
    if (a == -b) return false;
    if (std::abs(a) > std::abs(b)) std::swap(a, b);
    parent_[variable_of(a)] = sign_of(a) * b;
  }
  q.order = 0;
  literals_.resize(n);
  for (int i = 0; i < n; ++i) {
    if (variable_of(parent_[i]) == i) literals_[i] = literal(q.order++, 1);
  }
  for (int& entry : contraction) {
    const int leader = find(variable_of(entry));
    entry = sign_of(entry) * sign_of(leader) * literals_[variable_of(leader)];
  }
  return true;
}

void Subproblem::contract_objective(const Context& context, const Symmetric& root) {
  if (is_sparse) {
    const Shift shift = contract(root, contraction, q.order, q);
    offset = shift.offset;
    error = shift.error;
    return;
  }
  q.is_dense = true;
  q.dense.set_zero(q.order, q.order);
  offset = 0;
  double rounding = 0;
  for (int i = 0; i < root.order; ++i) {
    root.check_interrupt_at(context, i);
    const int a = variable_of(contraction[i]);
    root.for_row(i, [&](int j, double value) {
      if (j <= i) return;
      const int b = variable_of(contraction[j]);
      accumulate(a == b ? offset : q.dense[std::min(a, b)][std::max(a, b)],
                 sign_of(contraction[i]) * sign_of(contraction[j]) * value, rounding);
    });
  }
  for (int a = 0; a < q.order; ++a) {
    q.check_interrupt_at(context, a);
    for (int b = 0; b < a; ++b) q.dense[a][b] = q.dense[b][a];
  }
  offset *= 2;
  error = 4 * rounding;
}

// A constraint that every point meets is left empty. False if one is met by none.
bool Subproblem::contract_constraints(const RootProblem& root) {
  constraints.clear();
  for (int k = 0; k < root.constraints.size(); ++k) {
    Constraints::Row row = root.constraints.rows[k];
    terms_.clear();
    double rounding = 0;
    for (const Term& term : root.constraints.terms_of(row)) {
      const int a = variable_of(contraction[term.i]);
      const int b = variable_of(contraction[term.j]);
      const double value = sign_of(contraction[term.i]) * sign_of(contraction[term.j]) * term.value;
      if (a == b) {
        accumulate(row.constant, value, rounding);
      } else {
        terms_.push_back({std::min(a, b), std::max(a, b), value});
      }
    }
    rounding = 2 * (rounding + merge_pairs(terms_, Zeros::kDropCertain));
    row.error += rounding;
    row.slack -= rounding + kUnderflowMargin;
    double reach = 0;
    for (const Term& term : terms_) reach = add_up(reach, std::abs(term.value));
    bool idle = add_up(reach, row.equality ? std::abs(row.constant) : -row.constant) <= row.slack;
    if (!idle && terms_.empty()) {
      // It has one value in the whole node, so any point tells.
      if ((row.equality ? std::abs(row.constant) : -row.constant) > row.error + kUnderflowMargin)
        return false;
      Spins x;
      expand(Spins(q.order, 1), x);
      if (root.tests_exactly && !meets(root.model.constraints[k], to_point(root.model, x)))
        return false;
      idle = true;
    }
    if (idle) terms_.clear();
    constraints.add(idle ? Constraints::Row{} : row, terms_);
  }
  return true;
}

// A term is forced if its other sign costs more than the constraint has to spare.
bool Subproblem::find_forced() {
  for (const Constraints::Row& row : constraints.rows) {
    double reach = 0;
    for (const Term& term : constraints.terms_of(row)) reach += std::abs(term.value);
    const double margin =
        row.error + kEpsilon * (row.end - row.begin + 4) * (reach + std::abs(row.constant));
    for (int side = 1; side >= (row.equality ? -1 : 1); side -= 2) {
      const double spare = side * row.constant + reach + margin;
      if (spare < 0) return false;
      for (const Term& term : constraints.terms_of(row)) {
        if (2 * std::abs(term.value) > spare)
          merges_.push_back({term.i, term.j, term.value > 0 ? side : -side});
      }
    }
  }
  return true;
}

bool Subproblem::propagate(const Context& context, const RootProblem& root, const Contraction& from,
                           std::span<const Merge> merges) {
  contraction = from;
  merges_.assign(merges.begin(), merges.end());
  do {
    context.check_interrupt();
    if (!apply(merges_) || !contract_constraints(root)) return false;
    merges_.clear();
    if (!find_forced()) return false;
  } while (!merges_.empty());
  return true;
}

bool Subproblem::build(const Context& context, const RootProblem& root, const Contraction& from,
                       std::span<const Merge> merges) {
  if (!propagate(context, root, from, merges)) return false;
  contract_objective(context, root.q);
  return true;
}

void Subproblem::inherit(const Contraction& from, const CutState& parent, CutState& state) {
  const int n = parent.factor.rows();
  literals_.resize(n);
  for (std::size_t k = 0; k < from.size(); ++k) {
    literals_[variable_of(from[k])] = sign_of(from[k]) * contraction[k];
  }
  state.factor.set_zero(q.order, parent.factor.cols());
  for (int i = 0; i < n; ++i) {
    rows::add_scaled(state.factor[variable_of(literals_[i])], 1.0 * sign_of(literals_[i]),
                     parent.factor[i], parent.factor.stride());
  }
  state.penalty = parent.penalty;
  state.z = parent.z;
  for (int k = 0; k < std::ssize(state.z); ++k) {
    if (constraints.terms_of(constraints.rows[k]).empty()) state.z[k] = 0;
  }
  state.cuts.clear();
  for (WeightedCut entry : parent.cuts) {
    Cut& cut = entry.cut;
    for (int& item : cut.literals)
      item = item == 0 ? 0 : sign_of(item) * literals_[variable_of(item)];
    if (cut.constraint == Cut::kSum) {
      if (!normalize_sum(cut)) continue;
    } else if (variable_of(cut.literals[0]) == q.order - 1 ||
               !is_linear(constraints, cut.constraint, q.order)) {
      continue;
    } else if (constraints.rows[cut.constraint].equality && cut.literals[0] < 0) {
      entry.weight = -entry.weight;
      cut.literals[0] = -cut.literals[0];
    }
    state.cuts.push_back(entry);
  }
}

void Subproblem::expand(const Spins& x, Spins& root_x) const {
  root_x.resize(contraction.size());
  for (std::size_t k = 0; k < contraction.size(); ++k) {
    root_x[k] = static_cast<std::int8_t>(sign_of(contraction[k]) * x[variable_of(contraction[k])]);
  }
}

}  // namespace spherebound
