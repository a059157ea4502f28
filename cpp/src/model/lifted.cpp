#include "model/lifted.hpp"

#include <stdexcept>
#include <string>

#include "linalg/sizes.hpp"
#include "model/evaluation.hpp"
#include "model/pairs.hpp"

namespace spherebound {
namespace {

// Sums of coefficients, and bounds built from them, stay finite below this.
constexpr double kLargestTotal = 1e300;
constexpr double kLeastDouble = std::numeric_limits<double>::denorm_min();

// Returns the sum of the sizes of the terms and of `total`.
double check_terms(std::span<const Term> terms, int n, double total) {
  for (const Term& term : terms) {
    if (std::min(term.i, term.j) < kOne || std::max(term.i, term.j) >= n) {
      throw std::invalid_argument("a term has the indices (" + std::to_string(term.i) + ", " +
                                  std::to_string(term.j) + "), but there are " + std::to_string(n) +
                                  " variables");
    }
    total += std::abs(term.value);
  }
  if (!(total <= kLargestTotal)) {
    throw std::invalid_argument(
        "coefficients must be finite (no NaN or infinity), and their sizes must add up to at most "
        "1e300");
  }
  return total;
}

void check_sizes(const Model& model) {
  const auto n = static_cast<std::size_t>(model.n);
  if (model.n < 0 || model.n > std::numeric_limits<int>::max() - 2 * kPad) {
    throw std::invalid_argument("the number of variables is out of range");
  }
  if (!model.dense.empty() && model.dense.size() != n * n) {
    throw std::invalid_argument("the dense matrix must be empty or n by n");
  }
  std::size_t terms = model.terms.size();
  for (const Constraint& constraint : model.constraints) terms += constraint.terms.size() + 1;
  if (terms > std::numeric_limits<int>::max() / 8) {
    throw std::invalid_argument("there are too many terms for 32-bit indices");
  }
}

// A quadratic function of spins, built term by term: a constant plus the sum of
// pair.value * x[i] * x[j] with i < j, where x[n] is the homogenising variable.
struct SpinForm {
  const Model& model;
  std::vector<Term>& pairs;
  double constant = 0;
  double error = 0;

  // A binary variable is (1 + x) / 2.
  void add(Term term) {
    const int low = std::min(term.i, term.j);
    const int high = std::max(term.i, term.j);
    const bool binary = model.domain == Domain::kBinary;
    if (term.value == 0) return;
    if (high == kOne || (low == high && !binary)) return accumulate(constant, term.value, error);
    const bool is_linear = low == kOne || low == high;
    const double value = !binary ? term.value : term.value * (is_linear ? 0.5 : 0.25);
    if (binary) accumulate(constant, value, error);
    if (binary || is_linear) pairs.push_back({high, model.n, value});
    if (is_linear) return;
    if (binary) pairs.push_back({low, model.n, value});
    pairs.push_back({low, high, value});
  }

  bool has_linear_part() const {
    return std::ranges::any_of(pairs, [&](const Term& pair) { return pair.j == model.n; });
  }
};

// Appends the constraint as g(X) >= 0 or = 0, scaled to a norm near 1. True if it has a linear
// part.
bool lift_constraint(const Model& model, const Constraint& constraint, Lifted& lifted) {
  const double total = check_terms(constraint.terms, model.n, std::abs(constraint.rhs));
  lifted.pairs.clear();
  SpinForm form{model, lifted.pairs, -constraint.rhs};
  for (const Term& term : constraint.terms) form.add(term);
  form.error += merge_pairs(form.pairs, Zeros::kDropCertain);
  const bool is_flat =
      std::ranges::all_of(form.pairs, [](const Term& pair) { return pair.value == 0; });
  const double underflow = 4 * static_cast<double>(constraint.terms.size()) * kLeastDouble;
  const double error = 2 * (form.error + kFeasibilityTolerance * total) + underflow;
  double slack = kFeasibilityTolerance / 2 * total - 2 * form.error - underflow;

  // A constant far beyond the terms decides the constraint, and then sets the scale.
  double largest = 0x1p-20 * std::max(std::abs(form.constant), error);
  for (const Term& pair : form.pairs) largest = std::max(largest, std::abs(pair.value));
  double square = 0;
  if (is_flat) largest = std::max(std::abs(form.constant), error);
  for (const Term& pair : form.pairs) square += std::pow(pair.value / largest, 2);
  const int exponent = largest > 0 ? std::ilogb(largest * std::sqrt(std::max(square, 1.0))) : 0;
  const double sign = constraint.relation == Relation::kAtMost ? -1 : 1;
  for (Term& pair : form.pairs) pair.value = std::ldexp(sign * pair.value, -exponent);
  if (is_flat && std::abs(form.constant) <= error) {
    slack -= 2 * std::abs(form.constant);
    form.constant = 0;
  }
  lifted.constraints.add({.equality = constraint.relation == Relation::kEqual,
                          .constant = std::ldexp(sign * form.constant, -exponent),
                          .error = scale_up(error, -exponent),
                          .slack = -scale_up(-slack, -exponent)},
                         form.pairs);
  lifted.scales.push_back({exponent, sign});
  return form.has_linear_part();
}

// Writes the pairs of the model's dense matrix to `to`, and its other parts to the form.
void fold_dense(const Model& model, SpinForm& form, int to_order, Matrix<double>& to) {
  const int n = model.n;
  const bool binary = model.domain == Domain::kBinary;
  const View<const double> from{model.dense.data(), n, n, n};
  to.resize(to_order, to_order);
  rows::add_transposed(to, binary ? 0.25 : 1, from);
  for (int i = 0; to_order > n && i <= n; ++i) to[i][n] = to[n][i] = 0;
  for (int i = 0; i < n; ++i) {
    to[i][i] = 0;
    if (!binary) {
      accumulate(form.constant, from[i][i], form.error);
      continue;
    }
    form.add({i, i, from[i][i]});
    double sum = 0;
    for (int j = 0; j < n; ++j) accumulate(sum, to[i][j], form.error);
    form.pairs.push_back({i, n, sum});
    accumulate(form.constant, sum / 2, form.error);
  }
}

// Puts the pairs, on top of q.dense if that is in use, into the storage that suits their number.
// Returns the size of the largest entry.
double store(std::vector<Term>& pairs, bool has_dense, Symmetric& q) {
  if (!has_dense) {
    if (!prefers_dense(q.order, 2.0 * static_cast<double>(pairs.size()))) {
      store_sparse(pairs, q);
      return rows::add_up(q.values).largest;
    }
    q.dense.set_zero(q.order, q.order);
  }
  q.is_dense = true;
  for (const Term& pair : pairs) q.dense[pair.j][pair.i] = q.dense[pair.i][pair.j] += pair.value;
  const rows::Totals totals = rows::add_up(q.dense.flat());
  if (has_dense && !prefers_dense(q.order, totals.nonzeros)) {
    pairs.clear();
    append_pairs(q, 1, pairs);
    store_sparse(pairs, q);
  }
  return totals.largest;
}

// Turns pair coefficients into entries of Q, which are half as large, and scales those below 1.
void normalize(Lifted& lifted, double largest) {
  const std::span<double> stored = lifted.q.stored();
  int exponent = 0;
  std::frexp(largest, &exponent);
  lifted.exponent = exponent - 1;
  if (lifted.q.is_dense && std::abs(exponent) < 1000) {
    return rows::scale(stored.data(), std::ldexp(lifted.sign, -exponent), std::ssize(stored));
  }
  // In two steps, since 2^-exponent itself can overflow.
  as_vector(stored) = as_vector(stored) * std::ldexp(lifted.sign, -exponent / 2) *
                      std::ldexp(1, exponent / 2 - exponent);
}

}  // namespace

// An entry is a sum of coefficients, or for binary variables of their halves and quarters, times a
// power of two.
bool lifts_exactly(const Model& model) {
  Sizes sizes;
  for_objective(model, [&](const Term& term) {
    if (!is_constant(term, model.domain)) sizes.add(term.value);
  });
  return sizes.adds_exactly(model.domain == Domain::kBinary ? 4 : 1);
}

void lift(const Model& model, Lifted& lifted) {
  const FloatMode mode(FloatMode::kKeep);
  check_sizes(model);
  const double total = check_terms(model.terms, model.n, rows::add_up(model.dense).absolute_sum);
  bool homogenize = model.domain == Domain::kBinary;
  lifted.constraints.clear();
  lifted.scales.clear();
  for (const Constraint& constraint : model.constraints) {
    homogenize |= lift_constraint(model, constraint, lifted);
  }

  lifted.pairs.clear();
  SpinForm form{model, lifted.pairs};
  for (const Term& term : model.terms) form.add(term);
  // A linear term that only rounding has cancelled still parts x from -x.
  form.error += merge_pairs(form.pairs, Zeros::kDropCertain);
  Symmetric& q = lifted.q;
  q.order = homogenize || form.has_linear_part() ? model.n + 1 : model.n;
  std::erase_if(form.pairs, [](const Term& pair) { return pair.value == 0; });
  const bool has_dense = !model.dense.empty();
  if (has_dense) {
    fold_dense(model, form, q.order, q.dense);
    form.error += merge_pairs(form.pairs);
  }
  const bool mixed = has_dense && !form.pairs.empty();
  const double largest = store(form.pairs, has_dense, q);

  lifted.sign = model.sense == Sense::kMaximize ? 1 : -1;
  lifted.offset = lifted.sign * form.constant;
  // Beside the sums tracked above, an entry meets at most two roundings and three underflows.
  const double count = static_cast<double>(model.dense.size() + model.terms.size());
  const bool inexact = model.domain == Domain::kBinary || mixed || largest > 0;
  lifted.error = 2 * form.error;
  if (inexact && total > 0) {
    lifted.error += 4 * (kEpsilon * total + count * kLeastDouble);
  }
  normalize(lifted, largest);
}

}  // namespace spherebound
