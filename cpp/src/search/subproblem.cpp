#include "search/subproblem.hpp"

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
bool Subproblem::contract_constraints(const Whole& whole) {
  constraints.clear();
  for (int k = 0; k < whole.constraints.size(); ++k) {
    Constraints::Row row = whole.constraints.rows[k];
    terms_.clear();
    double rounding = 0;
    for (const Term& term : whole.constraints.terms_of(row)) {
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
      if (whole.tests_exactly && !meets(whole.model.constraints[k], to_point(whole.model, x)))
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

// A variable in no constraint may follow an entry of its row that outweighs all the others. Those
// that follow are not followed in the same pass.
void Subproblem::find_dominant(double lead) {
  const int n = q.order;
  busy_.assign(n, false);
  for (const Term& term : constraints.terms) busy_[term.i] = busy_[term.j] = true;
  literals_.assign(n, 0);
  for (int i = 0; i < n && n > 1; ++i) {
    if (busy_[i]) continue;
    const rows::Totals totals = rows::add_up({q.dense[i], q.dense[i] + n});
    if (2 * totals.largest < 0.99 * totals.absolute_sum) continue;
    const auto row = as_vector(std::span(q.dense[i], n));
    int j = 0;
    const double largest = row.cwiseAbs().maxCoeff(&j);
    // The sum is rounded up, and the entries are exact if `error` is 0, so no optimum is lost.
    double others = add_up(error, lead / 4);
    for (int k = 0; k < n; ++k) others = k == j ? others : add_up(others, std::abs(row[k]));
    if (largest < others) continue;
    if (largest == 0) j = i + 1 < n ? n - 1 : 0;
    if (literals_[j] != 0) continue;
    merges_.push_back({i, j, row[j] < 0 ? -1 : 1});
    literals_[i] = 1;
    busy_[j] = true;
  }
}

// Makes the merges in merges_, and all that the constraints then force.
bool Subproblem::propagate(const Context& context, const Whole& whole) {
  do {
    context.check_interrupt();
    if (!apply(merges_) || !contract_constraints(whole)) return false;
    merges_.clear();
    if (!find_forced()) return false;
  } while (!merges_.empty());
  return true;
}

bool Subproblem::build(const Context& context, const Whole& whole, const Contraction& from,
                       std::span<const Merge> merges, std::optional<double> lead) {
  contraction = from;
  merges_.assign(merges.begin(), merges.end());
  do {
    if (!propagate(context, whole)) return false;
    contract_objective(context, whole.q);
    if (lead && !is_sparse) find_dominant(*lead);
  } while (!merges_.empty());
  return true;
}

std::vector<Merge> Subproblem::probe(const Context& context, const Whole& whole) const {
  // It gives up after so many variables in a row that teach nothing, or so many terms in all.
  constexpr int kPatience = 8;
  constexpr double kMostTerms = 2e6;
  const int last = q.order - 1;
  std::vector<Merge> found;
  std::vector<bool> is_bound(q.order, false);
  for (const Term& term : constraints.terms) is_bound[term.i] = is_bound[term.j] = true;
  Subproblem sides[2];
  double terms = 0;
  for (int i = 0, idle = 0; i < last && idle < kPatience && terms < kMostTerms; ++i) {
    if (!is_bound[i]) continue;
    terms += static_cast<double>(whole.constraints.terms.size() + contraction.size());
    const std::size_t before = found.size();
    for (int side = 0; side < 2; ++side) {
      sides[side].contraction = contraction;
      sides[side].merges_ = {{i, last, 2 * side - 1}};
      if (!sides[side].propagate(context, whole)) found.push_back({i, last, 1 - 2 * side});
    }
    const bool are_both_open = found.size() == before;
    // A variable that both sides fix has that value, or follows variable i.
    for (std::size_t k = 0; k < contraction.size() && are_both_open; ++k) {
      const int j = variable_of(contraction[k]);
      const int low = sides[0].contraction[k];
      const int high = sides[1].contraction[k];
      if (j == i || j == last || std::abs(low) != sides[0].q.order ||
          std::abs(high) != sides[1].q.order)
        continue;
      found.push_back(
          {j, sign_of(low) == sign_of(high) ? last : i, sign_of(high) * sign_of(contraction[k])});
    }
    idle = found.size() > before ? 0 : idle + 1;
  }
  return found;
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
  if (!parent.is_frozen) normalize_rows(state.factor);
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
