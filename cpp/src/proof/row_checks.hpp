// What the constraints and the cuts say of a point whose variables are set from the last to the
// first.
#pragma once

#include "linalg/rounding.hpp"
#include "proof/cut.hpp"

namespace spherebound {

class RowChecks {
 public:
  // Variable i has the place `places[i]`. The multipliers z are those of the constraints and then
  // of the cuts.
  void prepare(const Constraints& constraints, std::span<const double> z,
               std::span<const int> places);

  // Call it each time that x[place] is set, after all later places. Returns infinity if no point
  // that agrees is feasible. Otherwise it is sum z_k max(g_k(x), 0), from below but for the
  // rounding of that sum, over the inequalities and odd sums whose last variable this was.
  double loss(int place, const double* x) {
    const Level& level = levels_[place];
    double total = 0;
    for (const Step& step : level.steps) {
      double change = 0;
      for (int k = step.begin; k < step.end; ++k) change += links_[k].value * x[links_[k].place];
      const double value = values_[step.to] = values_[step.from] + x[place] * change;
      if (value < step.least || value > step.most) return kInfinity;
      total += step.z * std::max(value + step.least, 0.0);
    }
    for (const OddSum& sum : level.sums) {
      double value = 0;
      for (int k = sum.begin; k < sum.end; ++k) value += links_[k].value * x[links_[k].place];
      total += sum.half_z * (value * value - 1);
    }
    return total;
  }

  // The multiply-adds of that call.
  int work(int place) const { return levels_[place].work; }

 private:
  struct Link {
    int place;
    double value;
  };
  // Adds the terms of one constraint that a place completes, and holds the sum to a range.
  struct Step {
    int begin, end;
    int from, to;
    double least, most;
    double z;
  };
  struct OddSum {
    int begin, end;
    double half_z;
  };
  struct Level {
    std::vector<Step> steps;
    std::vector<OddSum> sums;
    int work = 0;
  };

  void add_row(const Constraints& constraints, const Constraints::Row& row, double z,
               std::span<const int> places);
  void add_sum(const Cut& cut, double z, std::span<const int> places);

  std::vector<Level> levels_;
  std::vector<Link> links_;
  std::vector<Term> terms_;
  Vector values_;
};

}  // namespace spherebound
