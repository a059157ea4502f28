// The splitting under the 0/1 box, in rounds that add the products and triangles that it violates.
#pragma once

#include "cuts/relaxation.hpp"
#include "cuts/separator.hpp"
#include "splitting/splitting.hpp"
#include "task/plan.hpp"

namespace spherebound {

// What the plain relaxation says of the box and the face, beside the cut loop.
struct SplittingOutlook {
  int side;  // The spin that stands for x = 1.
  bool is_favourite;
};

// From the task's bracket, whose last spin must be the number 1. None if they are not worth a try.
std::optional<SplittingOutlook> splitting_outlook(const Task& task, const Plan& plan);

class SplittingLoop final : public Relaxation {
 public:
  // The pace of a cold start says little until its step weight has settled.
  static constexpr int kSettlingRounds = 10;

  SplittingLoop() : Relaxation({2, 1.0 / 3}) {}

  // As in Splitting.
  bool begin(Task& task, int side, const Lapack* lapack);

  // The same, but it waits for the first round, which fails if `begin` would have.
  void begin_later(Task& task, int side, const Lapack* lapack);
  bool has_steps() const { return has_begun_ && splitting_.steps() > 0; }

  const char* name() const override { return "splitting"; }
  bool round() override;  // Some steps, after new cuts if X has settled.
  double round_work() const override;
  double estimate() const override { return estimate_; }
  void prove() override;
  const UpperBound& proven() const override { return task_->bracket.upper; }

  Splitting& splitting() { return splitting_; }

 private:
  void separate();

  Task* task_ = nullptr;
  int side_ = 1;
  const Lapack* lapack_ = nullptr;
  bool has_begun_ = false;
  Splitting splitting_;
  Separator separator_;
  std::vector<WeightedCut> pool_;
  Vector z_;
  double estimate_ = kInfinity;
  bool is_proven_ = false;  // Whether the last round has had its proof.
};

}  // namespace spherebound
