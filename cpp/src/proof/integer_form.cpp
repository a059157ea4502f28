#include "proof/integer_form.hpp"

#include <map>

#include "model/evaluation.hpp"

namespace spherebound {
namespace {

// Row i over row `first`, if that is the same everywhere, to rounding; and otherwise 0.
double ratio_of_rows(const Symmetric& q, int first, int i) {
  constexpr double kProportional = 1e-12;
  const double *a = q.dense[first], *b = q.dense[i];
  double pivot = 0, ratio = 0;
  for (int j = 0; j < q.order; ++j) {
    if (j != i && std::abs(a[j]) > pivot)
      pivot = std::abs(a[j]), ratio = std::nearbyint(b[j] / a[j]);
  }
  for (int j = 0; j < q.order && ratio > 0; ++j) {
    if (j != i && j != first && !(std::abs(b[j] - ratio * a[j]) <= kProportional * ratio * pivot))
      return 0;
  }
  return ratio;
}

}  // namespace

std::optional<IntegerForm> IntegerForm::find(const Symmetric& q) {
  constexpr double kMostReach = 0x1p40;
  const int last = q.order - 1;
  IntegerForm form;
  std::vector<int> firsts;
  for (int i = 0; i < last; ++i) {
    const double weight = i == 0 ? 0 : ratio_of_rows(q, firsts.back(), i);
    // A larger weight would leave a hole among the values.
    if (weight >= 1 && weight <= std::min(form.reach.back() + 1, kMostReach)) {
      form.is_one_to_one = form.is_one_to_one && weight == form.reach.back() + 1;
      form.reach.back() += weight;
      form.weights.push_back(weight);
    } else {
      firsts.push_back(i);
      form.reach.push_back(1);
      form.weights.push_back(1);
      if (4 * form.size() > 3 * last) return {};
    }
    form.owners.push_back(form.size() - 1);
  }
  const int n = form.size();
  firsts.push_back(last);
  form.owners.push_back(n);
  form.weights.push_back(1);
  form.h.set_zero(n + 1, n + 1);
  for (int g = 0; g <= n; ++g) {
    for (int k = 0; k <= n; ++k) form.h[g][k] = -q.dense[firsts[g]][firsts[k]];
    const int second = firsts[g] + 1;
    if (g < n && form.reach[g] > 1)
      form.h[g][g] = -q.dense[firsts[g]][second] / form.weights[second];
  }
  // Nothing above is trusted: this measures how far the form is from the matrix.
  double size = 0;
  for (int i = 0; i <= last; ++i) {
    const double* const row = form.h[form.owners[i]];
    for (int j = 0; j <= last; ++j) {
      const double entry = row[form.owners[j]], weight = form.weights[i] * form.weights[j];
      if (i != j) form.error += std::abs(std::fma(weight, entry, q.dense[i][j]));
      if (weight >= 0x1p53) form.error += kEpsilon * weight * std::abs(entry);
    }
    const double square = form.weights[i] * form.weights[i] * row[form.owners[i]];
    form.constant -= square;
    size += std::abs(square);
  }
  form.error = form.error * (1 + kEpsilon * q.order * q.order) + kUnderflowMargin;
  form.constant_error = kEpsilon * (q.order + 2) * size;
  return form;
}

// It has if each pair's coefficient, in spins, is its two weights times one number for its
// integers.
bool IntegerForm::is_exact_in(const Model& model) const {
  const FloatMode mode(FloatMode::kKeep);
  const int last = model.n;
  if (std::ssize(owners) != last + 1 || *std::ranges::max_element(weights) > 0x1p26) return false;
  // The parts of each coefficient, times 4 in a binary model.
  std::vector<Vector> parts(owners.size() * owners.size());
  const auto at = [&](int i, int j) -> Vector& {
    return parts[std::min(i, j) * owners.size() + std::max(i, j)];
  };
  for_objective(model, [&](const Term& term) {
    const int i = term.i == kOne ? last : term.i, j = term.j == kOne ? last : term.j;
    if (i != j) at(i, j).push_back(term.value);
    if (model.domain == Domain::kSpin) return;
    // A bit is (s + 1) / 2, and so is the number 1 with the last spin.
    for (const int end : {i, j}) at(end, last).push_back(term.value);
  });
  std::map<std::pair<int, int>, std::pair<int, int>> examples;
  for (int i = 0; i < last; ++i) {
    for (int j = i + 1; j <= last; ++j) {
      const auto [a, b] = examples.try_emplace({owners[i], owners[j]}, i, j).first->second;
      ExactSum difference;
      const auto add = [&](const Vector& values, double factor) {
        for (const double value : values) {
          difference.add(value * factor);
          difference.add(std::fma(value, factor, -value * factor));
        }
      };
      add(at(i, j), weights[a] * weights[b]);
      add(at(a, b), -weights[i] * weights[j]);
      if (difference.sign() != 0 || !std::isfinite(difference.rounded(1))) return false;
    }
  }
  return true;
}

// From the last digit of each integer down, a spin is 1 only where the earlier ones fall short.
Spins IntegerForm::write(std::span<const double> u) const {
  Spins x(owners.size(), 1);
  Vector rest(u.begin(), u.begin() + size()), left = reach;
  for (int i = static_cast<int>(owners.size()) - 2; i >= 0; --i) {
    const int g = owners[i];
    left[g] -= weights[i];
    x[i] = rest[g] + weights[i] <= left[g] ? -1 : 1;
    rest[g] -= x[i] * weights[i];
  }
  return x;
}

}  // namespace spherebound
