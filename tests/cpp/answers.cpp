// Bounds and optima against enumeration, so that the core is tested where Python does not run.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <random>
#include <string>

#include "spherebound/search.hpp"

namespace sb = spherebound;

namespace {

int failures = 0;

void expect(bool holds, const char* what, unsigned seed) {
  if (holds) return;
  std::printf("seed %u: %s\n", seed, what);
  ++failures;
}

// Whole coefficients. An odd seed adds a knapsack and a one-hot row.
sb::Model draw(unsigned seed, int n) {
  std::mt19937 random(seed);
  sb::Model model;
  model.n = n;
  model.sense = sb::Sense::kMaximize;
  model.domain = seed % 4 == 0 ? sb::Domain::kSpin : sb::Domain::kBinary;
  sb::Constraint knapsack{{}, sb::Relation::kAtMost, 2.0 * n};
  sb::Constraint one_hot{{}, sb::Relation::kEqual, 1};
  for (int i = 0; i < n; ++i) {
    for (int j = i; j < n; ++j)
      model.terms.push_back({i, j, static_cast<double>(random() % 19) - 9});
    knapsack.terms.push_back({i, sb::kOne, static_cast<double>(1 + random() % 9)});
    if (i % 4 == 0) one_hot.terms.push_back({i, sb::kOne, 1});
  }
  if (seed % 2 == 1) model.constraints = {knapsack, one_hot};
  return model;
}

double enumerate(const sb::Model& model) {
  const double low = model.domain == sb::Domain::kSpin ? -1 : 0;
  double best = -1e300;
  for (unsigned bits = 0; bits < 1U << model.n; ++bits) {
    const auto sum = [&](const std::vector<sb::Term>& terms) {
      const auto x = [&](int i) { return i == sb::kOne || (bits >> i & 1) != 0 ? 1 : low; };
      double total = 0;
      for (const sb::Term& term : terms) total += term.value * x(term.i) * x(term.j);
      return total;
    };
    const auto is_met = [&](const sb::Constraint& row) {
      const double left = sum(row.terms);
      return row.relation == sb::Relation::kEqual ? left == row.rhs : left <= row.rhs;
    };
    if (std::ranges::all_of(model.constraints, is_met)) best = std::max(best, sum(model.terms));
  }
  return best;
}

void check_bounds(const sb::Problem& problem, double best, unsigned seed) {
  sb::Solver solver;
  const auto bound = [&](const sb::Options& options) {
    sb::Result result;
    solver.bound(problem, options, result);
    return result.value;
  };
  sb::Options options;
  options.alpha = 0.5;
  options.tol = 1e-5;
  double first = 0;
  for (const sb::Method method : {sb::Method::kDual, sb::Method::kNewton, sb::Method::kLowRank}) {
    options.method = method;
    const double value = bound(options);
    if (method == sb::Method::kDual) first = value;
    expect(value >= best, "a bound is below the optimum", seed);
    expect(std::abs(value - first) <= 1e-3 * std::abs(first), "the engines disagree", seed);
  }
  options = {};
  options.tol = 1e-4;
  const double plain = bound(options);
  options.cuts = true;
  const double tight = bound(options);
  expect(best <= tight && tight <= plain + 1e-3 * std::abs(plain), "the cuts are wrong", seed);
}

// It claims an optimum, with multipliers that have nothing to do with the program.
struct CarelessLp final : sb::Lp {
  void extend(std::span<const double>, const Rows&) override {}
  Outcome solve(const Box&, double, std::span<double> x, std::span<double> z) override {
    for (double& value : x) value = 0.5;
    for (double& value : z) value = -1e3;
    return Outcome::kSolved;
  }
};

void check_search(const sb::Problem& problem, double best, unsigned seed) {
  for (const bool shortcuts : {true, false}) {
    std::string proof;
    sb::SearchOptions options;
    options.shortcuts = shortcuts;
    options.seed = seed;
    if (seed % 4 < 2) options.lp = [] { return std::make_unique<CarelessLp>(); };
    options.threads = 1 + static_cast<int>(seed % 2);
    if (seed % 3 == 0) options.proof = [&](std::string_view bytes) { proof += bytes; };
    const sb::Solution found = sb::solve(problem, options);
    expect(found.status == sb::SearchStatus::kOptimal && found.value == best && found.bound == best,
           "the search misses the optimum", seed);
    if (!options.proof) continue;
    const std::string end = 'E' + std::string(reinterpret_cast<const char*>(&best), sizeof best);
    expect(proof.starts_with("spherebound-proof 2\n") && proof.ends_with(end),
           "the proof is not whole", seed);
  }
}

void check_pool(const sb::Problem& problem, double best, unsigned seed) {
  sb::SearchOptions options;
  options.solutions = -1;
  options.within = 4;
  const sb::Solution found = sb::solve(problem, options);
  std::size_t count = 0;
  std::vector<double> x(problem.model().n);
  const double low = problem.model().domain == sb::Domain::kSpin ? -1 : 0;
  for (unsigned bits = 0; bits >> x.size() == 0; ++bits) {
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = bits >> i & 1 ? 1 : low;
    count += problem.is_feasible(x) && problem.evaluate(x) >= best - options.within;
  }
  expect(found.is_complete && found.points.size() == count && found.values.front() == best,
         "the list of points is wrong", seed);
}

}  // namespace

int main() {
  for (unsigned seed = 0; seed < 8; ++seed) {
    const sb::Model model = draw(seed, 13);
    const double best = enumerate(model);
    const sb::Problem problem(model);
    check_bounds(problem, best, seed);
    check_search(problem, best, seed);
    check_pool(problem, best, seed);
  }
  return failures == 0 ? 0 : 1;
}
