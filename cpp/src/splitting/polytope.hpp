// All that the splitting asks of Y but the cone: the unit diagonal of X, the constraints, and with
// the box also Y >= 0, Y_ij = 0 where a row allows only one of x_i and x_j, and some cuts.
#pragma once

#include "proof/cut.hpp"
#include "splitting/frame.hpp"

namespace spherebound {

// The constraints with the cuts that have a multiplier, and the multipliers of both.
struct Multiplied {
  Constraints constraints;
  Vector z;
  std::vector<Term> scratch;

  void add(const Constraints& base, int order, const Cut& cut, double multiplier) {
    append_cut(cut, base, order, scratch, constraints);
    z.push_back(multiplier);
  }
};

class Polytope {
 public:
  // With the box, it leaves the linear equalities to the face. `base` must outlive its use.
  void assign(const Constraints& base, int order, Frame frame, bool with_box);

  // Multipliers are for the functions in spins, over the splitting's step weight.
  void set_multipliers(std::span<const double> z, double scale);
  void set_cuts(std::span<const WeightedCut> cuts, double scale);
  void scale_multipliers(double scale);
  void get_multipliers(double scale, Vector& z, std::vector<WeightedCut>& cuts) const;

  // Moves the symmetric matrix to about the nearest Y, from the multipliers of the last call.
  void project(Matrix<double>& matrix);

  // What the multipliers of the last projection add to the constant of the objective.
  double constant(double scale) const;

  // Those multipliers, for valid cuts. `products` has a row for each of the equalities in `face`,
  // with the multipliers of its products with each spin.
  void express(double scale, std::span<const int> face, const Matrix<double>& products,
               Multiplied& to);

 private:
  // A function of the entries of Y above its diagonal, and of the x_i on it.
  struct Row {
    int begin;
    int end;
    int source;  // In the constraints, or in the cuts after them.
    bool equality;
    double constant;
    double inverse_square;  // Of its gradient's length.
    double multiplier;
  };
  struct Entry {
    int place;
    float mobility;  // One over the entry's weight in the norm of Y.
    double value;
  };
  // A constraint that is `scale` (1 - the sum of some x_i).
  struct Exclusion {
    int source;
    double scale;
    std::vector<int> members;
  };

  Row convert(const Constraints& constraints, int k, int source);
  bool take_exclusion(const Row& row);
  void clip(Matrix<double>& matrix);
  void visit_rows(double* entries);
  void express_exclusions(Matrix<double>& pushes, Matrix<double>& products,
                          std::span<const int> places, Multiplied& to) const;

  const Constraints* base_ = nullptr;
  int order_ = 0;
  Frame frame_;
  bool with_box_ = false;
  std::vector<Row> rows_;
  std::size_t own_rows_ = 0;
  std::vector<Entry> entries_;
  std::vector<WeightedCut> cuts_;
  std::vector<Exclusion> exclusions_;
  Matrix<double> ceiling_;  // 0 for a pair that is excluded, and otherwise infinity.
  Matrix<double> pushes_;   // How far the last clip moved each entry above the diagonal.
  Vector linear_;
  Constraints one_cut_;
  std::vector<Term> scratch_;
};

}  // namespace spherebound
