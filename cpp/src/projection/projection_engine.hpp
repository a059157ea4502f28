// The "dual" and "newton" engines. By Theorem 2, X(alpha) is the projection of Q / alpha. For an
// alpha too small for that, they take proximal steps: X moves to the projection of
// (Q + s X) / (alpha + s), again and again.
#pragma once

#include "constrained/lagrangian.hpp"
#include "projection/dual_loop.hpp"
#include "projection/newton.hpp"
#include "task/point_meter.hpp"

namespace spherebound {

class ProjectionEngine {
 public:
  // Bytes of workspace.
  static double memory(int order);

  // Of one iteration and its proof, at most.
  static Work least_work(int order);

  void run(Task& task, Lagrangian& lagrangian, Method method, Start start);

 private:
  void center(Task& task, const Matrix<double>* factor, double weight);
  double measure(Task& task);
  void guess_multipliers(Task& task, Lagrangian& lagrangian, Start start);
  bool try_proof(Task& task, Lagrangian& lagrangian);
  double distance_to_center(const Context& context);
  Candidate candidate() const { return {{y_, factor_}, square_}; }

  Projection projection_;
  DualLoop dual_loop_;
  Newton newton_;

  double weight_ = 0;  // alpha + s
  PointMeter meter_;

  // As of the last `measure`. A step that fails may leave the projection elsewhere.
  Vector y_, z_;
  Matrix<double> factor_, unit_;
  double square_ = 0;

  Matrix<double> center_, gram_, product_;
};

}  // namespace spherebound
