// The splitting under the 0/1 box, in rounds that add the products and triangles that it violates.
#pragma once

#include "cuts/pace.hpp"
#include "cuts/separator.hpp"
#include "splitting/splitting.hpp"

namespace spherebound {

// What the plain relaxation says of the box and the face, beside the cut loop.
struct SplittingOutlook {
  int side;  // The spin that stands for x = 1.
  bool is_favourite;
};

// From the task's bracket, whose last spin must be the number 1. None if they are not worth a try.
std::optional<SplittingOutlook> splitting_outlook(const Task& task);

class SplittingLoop {
 public:
  // As in Splitting.
  bool begin(Task& task, int side, const Lapack* lapack);

  // Some steps, after new cuts if the last rounds have gained little. False if the budget has run
  // out.
  bool round();

  // Of the last round, and the best of all. They are what `Splitting::prove` gives.
  double bound() const { return last_; }
  double best() const { return pace_.last(); }
  int rounds() const { return pace_.rounds(); }

  // How many rounds the bound needs to fall by `distance` at its present pace.
  double rounds_to_gain(double distance) const { return pace_.rounds_to_gain(distance); }

  Splitting& splitting() { return splitting_; }

 private:
  void separate();

  Task* task_ = nullptr;
  Splitting splitting_;
  Separator separator_;
  std::vector<WeightedCut> pool_, found_;
  Vector z_;
  Pace pace_{2, 1.0 / 3};
  double last_ = kInfinity;
};

}  // namespace spherebound
