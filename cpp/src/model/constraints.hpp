// Constraints of form (2), stored sparsely: g_k(X) = <Q_k, X> + constant >= 0, or = 0.
#pragma once

#include <span>
#include <vector>

#include "linalg/symmetric.hpp"
#include "spherebound/certificate.hpp"
#include "spherebound/problem.hpp"

namespace spherebound {

struct Constraints {
  struct Row {
    // Its terms, each of which adds value * X_ij with i < j. It depends on no others.
    int begin = 0;
    int end = 0;
    bool equality = false;
    double constant = 0;
    double error = 0;  // A feasible point may miss the constraint by this much.
    double slack = 0;  // A point that misses it by no more is feasible. It may be negative.
    double norm = 1;   // Of Q_k, in Frobenius' sense; 1 if Q_k is 0.
  };

  std::vector<Row> rows;
  std::vector<Term> terms;
  // What the last rows stand for: the cuts, and then the cycles, each of which ends with a 0.
  std::vector<Cut> cuts;
  std::vector<int> cycles;

  int size() const { return static_cast<int>(rows.size()); }
  bool empty() const { return rows.empty(); }
  std::span<const Term> terms_of(const Row& row) const {
    return {terms.data() + row.begin, terms.data() + row.end};
  }

  void clear() {
    rows.clear();
    terms.clear();
    cuts.clear();
    cycles.clear();
  }

  // Sets the row's range and norm.
  void add(Row row, std::span<const Term> pairs);

  // Adds the sum of z_k Q_k to both triangles.
  void add_to(std::span<const double> z, Matrix<double>& matrix) const;

  // values_k = g_k(FF')
  void evaluate(const Context& context, const Matrix<double>& factor, Matrix<double>& scratch,
                std::span<double> values) const;

  // The most that such values miss a constraint by, over its norm.
  double violation(std::span<const double> values) const;
};

}  // namespace spherebound
