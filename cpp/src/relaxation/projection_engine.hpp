// The "dual" and "newton" engines. By Theorem 2, X(alpha) is the projection of Q / alpha. For an
// alpha too small for that, they take proximal steps: X moves to the projection of
// (Q + s X) / (alpha + s), again and again.
#pragma once

#include "relaxation/dual_loop.hpp"
#include "relaxation/newton.hpp"
#include "relaxation/prover.hpp"

namespace spherebound {

class ProjectionEngine {
 public:
  // Bytes of workspace.
  static double memory(int order);

  // Starts from what the bracket holds, if anything, or else from the factor `start`, if not null.
  void run(Task& task, Method method, const Matrix<double>* start);

 private:
  void center(Task& task, const Matrix<double>* factor, double weight);
  double measure(Task& task);
  bool try_proof(Task& task);
  Candidate candidate() const { return {y_, projection_.factor(), square_}; }

  Projection projection_;
  DualLoop dual_loop_;
  Newton newton_;

  double weight_ = 0;  // alpha + s
  Vector y_;
  double square_ = 0;
  Matrix<double> center_, unit_, gram_, product_;
};

}  // namespace spherebound
