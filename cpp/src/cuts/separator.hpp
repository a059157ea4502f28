// Finds cuts that a point X = FF' violates.
#pragma once

#include "cuts/sum_search.hpp"

namespace spherebound {

class Separator {
 public:
  void set_point(const Context& context, const Matrix<double>& factor);
  const Matrix<float>& point() const { return x_; }

  // Each of these appends up to `quota` of the most violated cuts that are not in the sorted pool.
  // Violations are over the cut's norm, and below `least` they do not count.
  struct Request {
    std::span<const WeightedCut> pool;
    int quota;
    double least;
  };

  // Looks at all triangles, or if N is large at a random share, and at all on the edges of a sparse
  // q.
  void find_triangles(const Context& context, Random& random, const Symmetric& q, Request request,
                      std::vector<WeightedCut>& found);

  // Sums of 5 or 7 literals, by local search from `starts` of the pool's binding cuts, or from
  // random literals if none binds.
  void find_sums(const Context& context, Random& random, int size, int starts, Request request,
                 std::vector<WeightedCut>& found);

  void find_products(const Context& context, const Constraints& base, Request request,
                     std::vector<WeightedCut>& found);

 private:
  static double norm_of_sum(int size) { return std::sqrt(size * (size - 1) / 4.0); }

  void consider(const Cut& cut, double violation, Request& request);
  void keep_best(Request& request);
  void deliver(Request& request, std::vector<WeightedCut>& found);
  void scan_triangles(int i, int j, int first_third, Request& request);

  Matrix<float> x_, factor_, transposed_;
  Matrix<float> field_;
  SumSearch sum_search_;
  bool has_coarse_point_ = false;
  std::vector<WeightedCut> candidates_;
  std::vector<int> binding_;
};

}  // namespace spherebound
