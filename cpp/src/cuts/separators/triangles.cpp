// Looks at all triangles, or if N is large at a random share, and at all on the edges of a sparse
// Q.
#include "cuts/separator.hpp"

namespace spherebound {
namespace {

// The most triangles that one call looks at, a few milliseconds' worth.
constexpr double kMostTriangles = 1e7;
// Up to this density of Q, this share of the quota goes to the triangles on its edges, which imply
// all of its cycles.
constexpr double kSparseDensity = 0.06;
constexpr double kEdgeShare = 0.7;

void find_triangles(const Task& task, Separator& separator) {
  const Matrix<float>& x = separator.point();
  const Symmetric& q = task.objective.q;
  Separator::Request request = separator.request(separator.quotas().triangles);
  const int n = x.rows();
  const int stride = static_cast<int>(1 + std::pow(n, 3) / 6 / kMostTriangles);
  if (static_cast<double>((as_vector(q.stored()).array() != 0).count()) < kSparseDensity * n * n) {
    Separator::Request own = request;
    own.quota = static_cast<int>(own.quota * kEdgeShare);
    request.quota -= own.quota;
    for (int i = 0; i < n && !(n > 256 && Separator::must_stop(task.context)); ++i) {
      q.for_row(i, [&](int j, double value) {
        if (j > i && value != 0) separator.scan_triangles(i, j, 0, own);
      });
    }
    separator.deliver(own);
  }
  for (int i = 0; i < n; ++i) {
    if (n > 256 && Separator::must_stop(task.context)) break;
    for (int j = i + 1 + task.random.below(stride); j + 1 < n; j += stride)
      separator.scan_triangles(i, j, j + 1, request);
  }
  separator.deliver(request);
}

}  // namespace

const CutFamily kTriangles{"triangles", [](const Task&, const Separator&) { return true; },
                           find_triangles};

}  // namespace spherebound
