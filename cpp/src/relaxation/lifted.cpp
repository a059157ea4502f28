#include "relaxation/lifted.hpp"

#include <stdexcept>
#include <string>

#include "linalg/rounding.hpp"

namespace spherebound {
namespace {

// Sums of coefficients, and bounds built from them, stay finite below this.
constexpr double kLargestTotal = 1e300;

// Returns the sum of the coefficients' sizes.
double check(const Model& model) {
  const auto n = static_cast<std::size_t>(model.n);
  if (model.n < 0 || model.n > std::numeric_limits<int>::max() - 2 * kPad) {
    throw std::invalid_argument("the number of variables is out of range");
  }
  if (!model.dense.empty() && model.dense.size() != n * n) {
    throw std::invalid_argument("the dense matrix must be empty or n by n");
  }
  if (model.terms.size() > std::numeric_limits<int>::max() / 4) {
    throw std::invalid_argument("there are too many terms for 32-bit indices");
  }
  double total = as_vector(model.dense).lpNorm<1>();
  for (const Term& term : model.terms) {
    if (std::min(term.i, term.j) < kOne || std::max(term.i, term.j) >= model.n) {
      throw std::invalid_argument("a term has the indices (" + std::to_string(term.i) + ", " +
                                  std::to_string(term.j) + "), but there are " +
                                  std::to_string(model.n) + " variables");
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

// A quadratic function of spins, built term by term: the sum of pair.value * x[i] * x[j] with
// i < j, plus linear'x, plus a constant.
struct SpinForm {
  std::vector<Term>& pairs;
  Vector& linear;
  double constant = 0;
  double error = 0;

  // A binary variable is (1 + x) / 2.
  void add(Term term, Domain domain) {
    const int low = std::min(term.i, term.j);
    const int high = std::max(term.i, term.j);
    const bool binary = domain == Domain::kBinary;
    if (term.value == 0) return;
    if (high == kOne || (low == high && !binary)) return accumulate(constant, term.value, error);
    const bool is_linear = low == kOne || low == high;
    const double value = !binary ? term.value : term.value * (is_linear ? 0.5 : 0.25);
    if (binary) accumulate(constant, value, error);
    if (binary || is_linear) accumulate(linear[high], value, error);
    if (is_linear) return;
    if (binary) accumulate(linear[low], value, error);
    pairs.push_back({low, high, value});
  }

  // Sorts the pairs, adds up repeated ones and drops zeros.
  void merge() {
    const auto before = [](const Term& a, const Term& b) {
      return a.i != b.i ? a.i < b.i : a.j < b.j;
    };
    if (!std::is_sorted(pairs.begin(), pairs.end(), before)) {
      std::sort(pairs.begin(), pairs.end(), before);
    }
    std::size_t kept = 0;
    for (std::size_t k = 0; k < pairs.size();) {
      Term sum = pairs[k];
      for (++k; k < pairs.size() && !before(sum, pairs[k]); ++k) {
        accumulate(sum.value, pairs[k].value, error);
      }
      if (sum.value != 0) pairs[kept++] = sum;
    }
    pairs.resize(kept);
  }
};

// Writes the pairs of the model's dense matrix to `to`, and its other parts to the form.
void fold_dense(const Model& model, SpinForm& form, Matrix<double>& to) {
  const int n = model.n;
  const bool binary = model.domain == Domain::kBinary;
  const View<const double> from{model.dense.data(), n, n, n};
  const double weight = binary ? 0.25 : 1;
  for (int i = 0; i < n; ++i) {
    form.add({i, i, from[i][i]}, model.domain);
    for (int j = 0; j < n; ++j) to[i][j] = weight * (from[i][j] + from[j][i]);
    to[i][i] = 0;
    if (!binary) continue;
    double sum = 0;
    for (int j = 0; j < n; ++j) accumulate(sum, to[i][j], form.error);
    accumulate(form.linear[i], sum, form.error);
    accumulate(form.constant, sum / 2, form.error);
  }
}

void store_sparse(const std::vector<Term>& sorted_pairs, Symmetric& q) {
  q.is_dense = false;
  q.starts.assign(q.order + 2, 0);
  for (const Term& pair : sorted_pairs) {
    ++q.starts[pair.i + 2];
    ++q.starts[pair.j + 2];
  }
  for (int i = 0; i < q.order; ++i) q.starts[i + 2] += q.starts[i + 1];
  q.columns.resize(2 * sorted_pairs.size());
  q.values.resize(2 * sorted_pairs.size());
  const auto put = [&](int row, int column, double value) {
    const int at = q.starts[row + 1]++;
    q.columns[at] = column;
    q.values[at] = value;
  };
  for (const Term& pair : sorted_pairs) {
    put(pair.i, pair.j, pair.value);
    put(pair.j, pair.i, pair.value);
  }
  q.starts.pop_back();
}

// Puts the pairs, on top of q.dense if that is in use, into the storage that suits their number.
void store(std::vector<Term>& pairs, bool has_dense, Symmetric& q) {
  if (!has_dense) {
    if (!prefers_dense(q.order, 2.0 * static_cast<double>(pairs.size()))) {
      return store_sparse(pairs, q);
    }
    q.dense.set_zero(q.order, q.order);
  }
  q.is_dense = true;
  for (const Term& pair : pairs) q.dense[pair.j][pair.i] = q.dense[pair.i][pair.j] += pair.value;
  if (!has_dense || prefers_dense(q.order, 0)) return;
  const auto nonzeros = (as_vector(q.dense.flat()).array() != 0).count();
  if (prefers_dense(q.order, static_cast<double>(nonzeros))) return;
  pairs.clear();
  for (int i = 0; i < q.order; ++i) {
    for (int j = i + 1; j < q.order; ++j) {
      if (q.dense[i][j] != 0) pairs.push_back({i, j, q.dense[i][j]});
    }
  }
  store_sparse(pairs, q);
}

// Turns pair coefficients into entries of Q, which are half as large, and scales those below 1.
void normalize(Lifted& lifted) {
  auto stored = as_vector(lifted.q.stored());
  const double largest = stored.size() > 0 ? stored.lpNorm<Eigen::Infinity>() : 0;
  int exponent = 0;
  std::frexp(largest, &exponent);
  lifted.exponent = exponent - 1;
  // In two steps, since 2^-exponent itself can overflow.
  stored = stored * std::ldexp(lifted.sign, -exponent / 2) * std::ldexp(1, exponent / 2 - exponent);
}

}  // namespace

void lift(const Model& model, Lifted& lifted) {
  const FloatMode mode(FloatMode::kKeep);
  const double total = check(model);
  const int n = model.n;
  lifted.pairs.clear();
  lifted.linear.assign(n, 0);
  SpinForm form{lifted.pairs, lifted.linear};
  for (const Term& term : model.terms) form.add(term, model.domain);

  Symmetric& q = lifted.q;
  const bool homogenize =
      model.domain == Domain::kBinary || (as_vector(form.linear).array() != 0).any();
  q.order = homogenize ? n + 1 : n;
  const bool has_dense = !model.dense.empty();
  if (has_dense) {
    q.dense.set_zero(q.order, q.order);
    fold_dense(model, form, q.dense);
  }
  for (int i = 0; i < n; ++i) {
    if (form.linear[i] != 0) form.pairs.push_back({i, n, form.linear[i]});
  }
  form.merge();
  store(form.pairs, has_dense, q);

  lifted.sign = model.sense == Sense::kMaximize ? 1 : -1;
  lifted.offset = lifted.sign * form.constant;
  // Beside the sums tracked above, an entry meets at most two roundings and three underflows.
  const double count = static_cast<double>(model.dense.size() + model.terms.size());
  const bool inexact = model.domain == Domain::kBinary || as_vector(q.stored()).any();
  lifted.error = 2 * form.error;
  if (inexact && total > 0) {
    lifted.error += 4 * (kEpsilon * total + count * std::numeric_limits<double>::denorm_min());
  }
  normalize(lifted);
}

}  // namespace spherebound
