// Douglas-Rachford splitting at alpha = 0: the paper's projection on the cone, in turn with one on
// a polytope. With the box and the face it solves the doubly nonnegative relaxation (Oliveira,
// Wolkowicz and Xu, 2018), whose N^2 / 2 inequalities cost no more than none. Its multipliers give
// a bound after any step. The last spin is the number 1.
#pragma once

#include "constrained/lagrangian.hpp"
#include "projection/cone.hpp"
#include "splitting/face.hpp"
#include "splitting/polytope.hpp"

namespace spherebound {

// What a related problem can start from, besides a factor of X and the multipliers.
struct SplittingState {
  Matrix<float> slack;  // The multiplier of the cone, in spins.
  double step_weight = 0;
  int side = 1;
};

class Splitting {
 public:
  static double memory(int order) { return 250.0 * order * order; }

  // The spin that most variables do not take in this X, whose factor has unit rows, and the share
  // that takes it.
  struct Minority {
    int side;
    double share;
  };
  static Minority minority(const Matrix<double>& factor);

  // False if the face is empty or a point. The task must outlive the use.
  bool begin(Task& task, int side, bool with_box, const Lapack* lapack);

  // Goes on from there, in place of a cold start.
  void warm_start(const Matrix<double>& factor, const Matrix<double>& slack, double step_weight,
                  std::span<const double> z);

  // False if the budget has run out, or a decomposition has failed.
  bool run(int steps);
  int steps() const { return steps_; }

  // The bound that the multipliers of the last step are likely to prove.
  double estimate_bound();

  // Offers the bracket that bound. Call `estimate_bound` first.
  void prove();

  // Of the last step's X, with unit rows.
  const Matrix<double>& factor();

  // How far the two projections are apart, over the size of Y.
  double residual() const { return residual_; }

  // The constraints and cuts of the last proof, and their multipliers.
  const Vector& proven_multipliers() const { return multiplied_.z; }
  const Constraints& proven_constraints() const { return multiplied_.constraints; }

  void get_multipliers(Vector& z, std::vector<WeightedCut>& cuts) const {
    polytope_.get_multipliers(step_weight_, z, cuts);
  }
  void set_cuts(std::span<const WeightedCut> cuts) { polytope_.set_cuts(cuts, 1 / step_weight_); }
  void save(SplittingState& state);

 private:
  void form_basis();
  template <class T>
  bool project_on_cone(Cone<T>& cone, bool is_last);
  bool step(bool is_last);
  void adapt();

  Task* task_ = nullptr;
  Context context_;
  Frame frame_;
  bool with_box_ = false;
  Face face_;
  Polytope polytope_;
  Lagrangian lagrangian_;
  Cone<float> single_;
  Cone<double> double_;
  bool precise_ = false;

  Matrix<double> cost_;  // <cost_, Y> + cost_constant_ is <Q, X>.
  double cost_constant_ = 0;
  double step_weight_ = 0;
  // The iterate is the point on the cone plus the cone's multiplier over the step weight.
  Matrix<double> iterate_, on_cone_, in_polytope_, reflected_;
  Matrix<double> factor_, unit_factor_;
  int nearby_steps_ = 0;  // That may follow before the next decomposition.
  double residual_ = 0;
  int steps_ = 0;

  // As of the last change of the step weight.
  int next_adaption_ = 0;
  Matrix<double> earlier_cone_, earlier_slack_;

  Matrix<double> slack_, products_;
  Multiplied multiplied_;
};

}  // namespace spherebound
