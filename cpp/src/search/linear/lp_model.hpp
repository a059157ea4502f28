// Functions of spins as rows of a linear program. Its first columns are x_i = (1 + spin) / 2, and
// each product x_i x_j that occurs gets one more.
#pragma once

#include <unordered_map>

#include "model/spins.hpp"
#include "proof/linear_rows.hpp"
#include "spherebound/lp.hpp"

namespace spherebound {

class LpModel {
 public:
  // The objective is x'Qx.
  void begin(const Symmetric& q, std::unique_ptr<Lp> lp);

  // Passes on the rows that it has not yet seen.
  void update(const LinearRows& rows);

  // As in Lp. `fixed` is as in StarBound, and z gets a multiplier for each of the rows.
  Lp::Outcome solve(const LinearRows& rows, const Spins& fixed, double seconds, Vector& z);
  Lp::Outcome find_point(const Spins& fixed, double seconds, Spins& point);

  // Of the last solve.
  const Vector& x() const { return x_; }
  double value() const { return constant_ + as_vector(x_).dot(as_vector(costs_)); }
  double spin_product(int i, int j) const;

  struct Product {
    int i;
    int j;
    double cost;
    bool is_tied = false;  // Whether a row times a variable holds it.
  };
  // Product k is column N - 1 + k.
  const std::vector<Product>& products() const { return products_; }

 private:
  int column_of(int i, int j);
  void add_terms(std::span<const Term> terms, double& constant);
  Lp::Box box_of(const Spins& fixed);

  std::unique_ptr<Lp> lp_;
  int last_ = 0;
  std::unordered_map<std::uint64_t, int> columns_;
  std::vector<Product> products_;
  Vector costs_;
  double constant_ = 0;
  int sent_columns_ = 0;
  int seen_rows_ = 0;
  std::vector<int> origins_;  // For each row of the program, its place in LinearRows.
  Vector x_, duals_, lower_, upper_;
  Vector entries_;  // By column, while a row is formed.
  std::vector<int> touched_;
};

}  // namespace spherebound
