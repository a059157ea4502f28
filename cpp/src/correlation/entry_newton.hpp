// The Newton system of EntrySolver, solved by conjugate gradients. With D = Diag(d), and P the
// eigenvectors of the matrix that is projected, the Hessian takes U to
//
//     B o U + DP (Omega o P'D U DP) P'D
//
// on the free entries, where Omega holds the divided differences of max(., 0) at the eigenvalues.
#pragma once

#include "correlation/entry_problem.hpp"
#include "linalg/eigensolver.hpp"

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
    // Sets of rows whose entries among each other are free, and have little B. D must be I.
    std::span<const std::vector<int>> blocks = {};
    // More products give a better direction to a step that the line search may cut short anyway.
    int most_products = 2000;
  };

  // Returns the number of products.
  int solve(const Context& context, const System& system, Matrix<double>& direction);

 private:
  template <class T>
  struct Workspace {
    Matrix<T> vectors, side, transposed, omega, left, right, square;
  };

  // On a block the Hessian is far from diagonal, but nearly so in the eigenvectors of the block's
  // part of the projector on the positive side.
  struct Block {
    Matrix<double> basis, basis_transposed;  // Rows.
    Matrix<double> inverse;                  // Of the diagonal there.
  };

  bool prepare_block(const Context& context, const System& system, std::span<const int> rows,
                     Block& block);
  void precondition(const Context& context, const System& system);
  void prepare(const Context& context, const System& system);
  template <class T>
  void apply(const Context& context, const System& system, Workspace<T>& work);

  // Products need only the eigenvectors on the smaller side of zero. If that is the negative side,
  // they give what Omega lacks of 1.
  double sign_ = 1;
  Workspace<double> double_;
  Workspace<float> single_;
  Matrix<double> entrywise_, preconditioner_, residual_, search_, product_;
  std::vector<Block> blocks_;
  Matrix<double> small_, turned_;
  Eigensolver eigensolver_;
};

}  // namespace spherebound
