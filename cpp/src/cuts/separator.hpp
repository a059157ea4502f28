// Finds cuts that a point X = FF' violates, family by family.
#pragma once

#include "cuts/sum_search.hpp"
#include "task/task.hpp"

namespace spherebound {

// How many cuts a round may add, for each variable. More of them make each step slower.
struct Quotas {
  double products = 0;
  double triangles = 0;
  double sum_effort = 0;  // Multiplies the local searches for sums of 5 and 7. At 0 there are none.
  double least = 0;       // Violations are over the cut's norm, and below this they do not count.
};

struct CutFamily;

class Separator {
 public:
  // Runs the families that suit. The pool is sorted, and its cuts are not found again.
  void separate(const Task& task, const Matrix<double>& factor, std::span<const WeightedCut> pool,
                const Quotas& quotas);

  // The same in two steps.
  void begin(const Context& context, const Matrix<double>& factor,
             std::span<const WeightedCut> pool, const Quotas& quotas);
  void run(const Task& task, const CutFamily& family);

  // With their violations.
  const std::vector<WeightedCut>& found() const { return found_; }
  double worst_violation() const;

  // The rest is for the families. Each calls `consider` for the cuts that it sees, and `deliver`
  // then keeps the `quota` most violated.
  struct Request {
    std::span<const WeightedCut> pool;
    int quota;
    double least;
  };
  Request request(double per_variable) const;
  void consider(const Cut& cut, double violation, Request& request);
  void deliver(Request& request);

  const Quotas& quotas() const { return quotas_; }
  const Matrix<float>& point() const { return x_; }
  SumSearch& sum_search();
  void scan_triangles(int i, int j, int first_third, Request& request);
  static double norm_of_sum(int size) { return std::sqrt(size * (size - 1) / 4.0); }
  static bool must_stop(const Context& context);

 private:
  void keep_best(Request& request);

  std::span<const WeightedCut> pool_;
  Quotas quotas_;
  Matrix<float> x_, factor_, transposed_;
  SumSearch sum_search_;
  bool has_coarse_point_ = false;
  std::vector<WeightedCut> candidates_, found_;
};

struct CutFamily {
  const char* name;
  bool (*suits)(const Task& task, const Separator& separator);
  void (*find)(const Task& task, Separator& separator);
};

// Each is a file in separators/.
extern const CutFamily kProducts, kTriangles, kSumsOfFive, kSumsOfSeven;

}  // namespace spherebound
