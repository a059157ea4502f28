// The Newton system of EntrySolver, solved by conjugate gradients. With D = Diag(d), and P the
// eigenvectors of the matrix that is projected, the Hessian takes U to
//
//     B o U + DP (Omega o P'D U DP) P'D
//
// on the free entries, where Omega holds the divided differences of max(., 0) at the eigenvalues.
#pragma once

#include "correlation/entry_problem.hpp"
#include "linalg/context.hpp"

namespace spherebound {

class EntryNewton {
 public:
  struct System {
    const Matrix<double>& free;
    const Matrix<double>& base;     // B, positive on the free entries
    const Matrix<double>& vectors;  // P'D
    const Vector& values;           // Ascending
    const Vector& scales;           // d
    const Matrix<double>& gradient;
    const Matrix<double>& units;  // The residual is multiplied by these before it is measured.
    double enough;                // The norm of the residual at which to stop
    bool single;                  // Whether float32 will do for the products
  };

  // Returns the number of products.
  int solve(const Context& context, const System& system, Matrix<double>& direction);

 private:
  template <class T>
  struct Workspace {
    Matrix<T> vectors, side, transposed, omega, left, right, square;
  };

  void prepare(const Context& context, const System& system);
  template <class T>
  void apply(const Context& context, const System& system, Workspace<T>& work);

  // Products need only the eigenvectors on the smaller side of zero. If that is the negative side,
  // they give what Omega lacks of 1.
  double sign_ = 1;
  Workspace<double> double_;
  Workspace<float> single_;
  Matrix<double> entrywise_, preconditioner_, residual_, search_, product_;
};

}  // namespace spherebound
