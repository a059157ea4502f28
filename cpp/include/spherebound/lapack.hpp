// The LAPACK and BLAS routines that the core can use for large matrices. It links none of them.
#pragma once

namespace spherebound {

// Problems of smaller order never use the table below: Eigen is as fast there.
inline constexpr int kLapackCrossover = 100;

// Fortran calling convention with 32-bit integers. The first three must be set. The routines should
// be held to one thread, since the core starts its own.
struct Lapack {
  template <class T>
  using Syevd = void (*)(char* jobz, char* uplo, int* n, T* a, int* lda, T* w, T* work, int* lwork,
                         int* iwork, int* liwork, int* info);
  template <class T>
  using Gemm = void (*)(char* transa, char* transb, int* m, int* n, int* k, T* alpha, T* a,
                        int* lda, T* b, int* ldb, T* beta, T* c, int* ldc);

  Syevd<double> dsyevd = nullptr;
  Gemm<double> dgemm = nullptr;
  Gemm<float> sgemm = nullptr;
  Syevd<float> ssyevd = nullptr;  // It makes the splitting faster.

  // A nested dissection, such as METIS_NodeND's, which makes proofs on large meshes faster. Vertex
  // i has the neighbours columns[starts[i]] to columns[starts[i + 1] - 1]. It writes the vertices
  // in the order of their elimination, or returns false. Several threads may call it at once.
  using Dissect = bool (*)(int order, const int* starts, const int* columns, int* vertices);
  Dissect dissect = nullptr;
};

}  // namespace spherebound
