// Counts iterations and time against the caller's limits, and runs the caller's hooks.
#pragma once

#include <chrono>
#include <cstdio>
#include <optional>

#include "linalg/context.hpp"
#include "linalg/rounding.hpp"
#include "spherebound/solver.hpp"

namespace spherebound {

class Budget {
 public:
  // An estimate e is reported to the callback as `scale * e + offset`.
  explicit Budget(const Options& options, double scale = 1, double offset = 0)
      : options_(options), scale_(scale), offset_(offset) {}
  Budget(const Budget&) = delete;

  // Counts one iteration. False once a limit is reached or the callback says to stop.
  bool next(double estimate) {
    if (nested_) {
      if (++nested_iterations_ % clock_period_ == 0) poll();
      return stop_ != Status::kTimeLimit;
    }
    ++iterations_;
    if (stop_) return false;
    if (options_.callback && call_back(estimate)) {
      stop_ = Status::kInterrupted;
    } else if (options_.max_iterations >= 0 && iterations_ >= options_.max_iterations) {
      stop_ = Status::kIterationLimit;
    } else if (iterations_ % clock_period_ == 0) {
      poll();
    }
    return !stop_;
  }

  // Looks at the clock, and runs the caller's poll if it is due.
  void poll() {
    const double now = seconds();
    if (!stop_ && now >= options_.time_limit) stop_ = Status::kTimeLimit;
    if (!options_.poll || now < polled_ + kPollSeconds) return;
    polled_ = now;
    const FloatMode mode(FloatMode::kKeep);
    options_.poll();
  }

  // While nested, iterations belong to a subproblem: they are not counted, and only time limits
  // them.
  void set_nested(bool nested) { nested_ = nested; }

  // For kernels on matrices of this order. It is valid as long as the budget is.
  Context context(int order) {
    // The iterations of a tiny problem take little more than a look at the clock.
    clock_period_ = order < 64 ? 8 : 1;
    return {.lapack = order >= kLapackCrossover ? options_.lapack : nullptr,
            .threads = options_.threads,
            .memory_limit = options_.memory_limit,
            .poll = &poll_};
  }

  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }
  double time_limit() const { return options_.time_limit; }
  std::int64_t iterations() const { return iterations_; }
  const std::optional<Status>& stop() const { return stop_; }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr double kPollSeconds = 0.05;

  bool call_back(double estimate) const {
    const FloatMode mode(FloatMode::kKeep);
    return options_.callback({iterations_, seconds(), scale_ * estimate + offset_});
  }

  const Options& options_;
  const std::function<void()> poll_ = [this] { poll(); };
  double scale_;
  double offset_;
  Clock::time_point start_ = Clock::now();
  double polled_ = 0;
  std::int64_t iterations_ = 0;
  int clock_period_ = 1;
  bool nested_ = false;
  std::int64_t nested_iterations_ = 0;
  std::optional<Status> stop_;
};

inline void require_memory(double limit, double bytes, int order, const char* what) {
  if (bytes <= limit) return;
  char message[200];
  std::snprintf(message, sizeof message,
                "%s needs about %.3g GB at N = %d, and the memory limit is %.3g GB", what,
                bytes / 1e9, order, limit / 1e9);
  throw MemoryLimitError(message);
}

}  // namespace spherebound
