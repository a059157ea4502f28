// Float32 sweeps at rank 8 on small dense problems of one order: on one, or on one in each SIMD
// lane. A problem's iterates are the same to the last bit either way, and whatever the other lanes
// hold.
#pragma once

#include <array>

#include "linalg/matrix.hpp"

namespace spherebound {

namespace lanes {
inline constexpr int kRank = kPad;
inline constexpr int kNarrowRank = 6;
inline constexpr int kMostLanes = 16;  // Of any instruction set.
}  // namespace lanes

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

class LaneSweeper {
 public:
  // How many problems can share the lanes.
  static int shared_lanes();

  // Empties all lanes. Unless they are shared, there is one.
  void reset(int order, bool is_shared);
  int order() const { return order_; }

  void load(int lane, const LaneStart& start);

  // `pull` is 1 - 1 / omega, for the factor of over-relaxation. It holds until it is set again.
  void set_pull(int lane, float pull) { pull_[lane] = pull; }
  void sweep();

  // Of the last sweep: the sum of the squared moves, and that of the rows' y.
  float moved(int lane) const { return moved_[lane]; }
  float trace(int lane) const { return trace_[lane]; }
  // |V'V|^2 before it, if alpha is positive.
  float square(int lane) const { return square_[lane]; }

  void get_factor(int lane, Matrix<double>& factor) const;

 private:
  using Numbers = std::array<float, lanes::kMostLanes>;

  template <class R>
  void load_as(int lane, const LaneStart& start);
  template <class R, bool HasAlpha>
  void sweep_as();

  int order_ = 0;
  int lanes_ = 1;
  bool has_alpha_ = false;
  bool is_wide_ = false;
  // Entry k of a problem is at k * lanes_ + its lane. Each row of q_ has the columns of a block,
  // from its diagonal on.
  Matrix<float> q_, factor_;
  float lead_[lanes::kRank * lanes::kMostLanes] = {};
  Numbers alpha_{}, excess_{}, lag_{}, pull_{};
  Numbers moved_{}, trace_{}, square_{};
};

}  // namespace spherebound
