// Chooses the sweeps' over-relaxation factor from the rate at which their steps shrink.
#pragma once

#include <algorithm>
#include <cmath>

namespace spherebound {

class OverRelaxation {
 public:
  // `fullness` is the share of N that alpha is expected to add to the rank.
  void reset(int order, double tol, double fullness) {
    // The best fixed factor on random graphs, which is smaller when fewer digits are wanted.
    const double digits = std::clamp(-std::log10(tol), 2.0, 6.0);
    slack_ = std::min(1.0, std::max(1.8 / std::cbrt(order) * std::sqrt(6 / digits),
                                    std::min(5 * std::sqrt(tol), 0.2)) +
                               fullness / 2);
    least_slack_ = 1e-3;
    age_ = 0;
    sweeps_ = 0;
  }

  // 2 minus the factor, once the first few sweeps have ramped it up. At best an error loses this
  // share of its size in each sweep.
  double slack() const { return slack_; }
  double factor() const { return 2 - std::max(slack_, std::min(1.0, kRamp / (sweeps_ + 1))); }

  // Young's relation ties the rate of over-relaxed sweeps to that of Jacobi's, which gives the best
  // factor. It holds only while the factor is below the best, where the rate is clearly slower.
  void observe(double step) {
    ++sweeps_;
    if (++age_ * slack_ <= 2) return;  // Saves a division on most sweeps of a small problem.
    const int window = static_cast<int>(2 / slack_) + 2;
    if (age_ == window) window_step_ = step;
    if (age_ < 2 * window) return;
    const double rate = std::pow(step / window_step_, 1.0 / window);
    age_ = window;
    window_step_ = step;
    if (step > kLinearStep || !(rate < 1) || 1 - rate > slack_ / 2) return;
    const double jacobi = (rate + factor() - 1) / (factor() * std::sqrt(rate));
    const double best = 2 - 2 / (1 + std::sqrt(std::max(1 - jacobi * jacobi, 0.0)));
    slack_ = std::min(slack_, std::max({best, kShrink * slack_, kPayback / sweeps_, least_slack_}));
    age_ = window / 2;
  }

  // After a jolt to the iterate, whose decay says nothing of the slow rate.
  void skip() { age_ = 0; }

  // After a sign of instability.
  void calm() {
    least_slack_ = slack_ = std::min(1.7, slack_ < 0.5 ? 2 * slack_ : slack_ + 0.3);
    age_ = 0;
  }

 private:
  static constexpr double kRamp = 1.5;
  // Above this step the sweeps are too far from linear for Young's relation.
  static constexpr double kLinearStep = 0.05;
  // The slack shrinks by no more than this at once: too small a slack cannot be detected.
  static constexpr double kShrink = 0.7;
  // A slack s needs about this many times 1 / s sweeps to pay, so a short run does not get it.
  static constexpr double kPayback = 7;

  double slack_ = 1;
  double least_slack_ = 0;
  double window_step_ = 0;
  int age_ = 0;
  int sweeps_ = 0;
};

}  // namespace spherebound
