// Float32 sweeps at rank 8 on small dense problems of one order: on one, or on one in each SIMD
// lane. A problem's iterates are the same to the last bit either way, and whatever the other lanes
// hold.
#pragma once

#include "lanes/row.hpp"
#include "linalg/matrix.hpp"

namespace spherebound {

// What a problem brings to its lane.
struct LaneStart {
  const Matrix<double>* q = nullptr;
  const Matrix<double>* factor = nullptr;  // Of rank up to 8, with rows of about length 1.
  bool is_narrow = false;                  // Whether its columns from lanes::kNarrowRank on are 0.
  float alpha = 0;
  // As in Sweeper::split, for the vector of ones: the excess over N, and the share of the rows'
  // moves that the running average still lacks after a sweep.
  float excess = 0;
  float lag = 0;
};

// R is lanes::OwnRow or lanes::SharedRow.
template <class R>
class LaneSweeper {
 public:
  static constexpr int kProblems = R::kFloats / lanes::kRank;

  // Empties all lanes.
  void reset(int order);
  int order() const { return order_; }

  void load(int lane, const LaneStart& start);

  // `pull` is 1 - 1 / omega, for the factor of over-relaxation. It holds until it is set again.
  void set_pull(int lane, float pull) { pull_[lane] = pull; }
  void sweep();

  // Of the last sweep: the sum of the squared moves, and that of the rows' y.
  float moved(int lane) const { return moved_[lane]; }
  float trace(int lane) const { return trace_[lane]; }
  float square(int lane) const {
    return square_[lane];
  }  // |V'V|^2 before it, if alpha is positive.

  void get_factor(int lane, Matrix<double>& factor) const;

 private:
  template <class Used, bool HasAlpha>
  void sweep_with();

  int order_ = 0;
  bool has_alpha_ = false;
  bool is_wide_ = false;
  Matrix<float> q_, factor_;  // Entry k of a problem's row is at k * kProblems + its lane.
  float lead_[R::kFloats] = {};
  float alpha_[kProblems] = {}, excess_[kProblems] = {}, lag_[kProblems] = {},
        pull_[kProblems] = {};
  float moved_[lanes::kLanes] = {}, trace_[lanes::kLanes] = {}, square_[lanes::kLanes] = {};
};

}  // namespace spherebound
