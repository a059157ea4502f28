// Counts iterations and time against the caller's limits, and runs the caller's hooks.
#pragma once

#include <cstdio>
#include <optional>

#include "linalg/context.hpp"
#include "linalg/rounding.hpp"
#include "spherebound/options.hpp"

namespace spherebound {

// How values of the core are shown to the caller. It is not for bounds, since it rounds either way.
struct Units {
  double scale = 1;
  double offset = 0;

  double value(double own) const { return scale * own + offset; }
  double distance(double own) const { return std::abs(scale) * own; }
};

class Budget {
 public:
  explicit Budget(const Options& options, Units units = {})
      : options_(options), units_(units), deadline_(options.time_limit) {}
  Budget(const Budget&) = delete;

  // For one of several steps that take turns. Its iterations count for the whole too, but it keeps
  // its own time for a last proof, and can pause.
  explicit Budget(Budget* whole)
      : options_(whole->options_),
        units_(whole->units_),
        deadline_(options_.time_limit, whole->seconds()),
        whole_(whole),
        stepped_(whole->seconds()),
        polled_(whole->polled_) {}

  // It stops after so many more iterations, until this is called again.
  void pause_after(std::int64_t count) { pause_ = iterations_ + count; }
  bool is_paused() const { return iterations_ >= pause_ && !limit(); }

  // Stops it as the time limit would.
  void expire() { stop_ = stop_.value_or(Status::kTimeLimit); }

  // Counts one iteration. False once a limit is reached or the callback says to stop.
  bool next(double estimate) {
    if (nested_) return (++nested_iterations_ & clock_mask_) != 0 || has_time_for_step(0);
    Budget& whole = whole_ != nullptr ? *whole_ : *this;
    ++iterations_;
    if (whole_ != nullptr) ++whole.iterations_;
    if (limit()) return false;
    if (options_.callback && call_back(whole.iterations_, estimate)) {
      whole.stop_ = Status::kInterrupted;
    } else if (options_.max_iterations >= 0 && whole.iterations_ >= options_.max_iterations) {
      whole.stop_ = Status::kIterationLimit;
    } else if ((iterations_ & clock_mask_) == 0) {
      has_time_for_step(nested_seconds_);
    }
    return !stop();
  }

  // Looks at the clock, and runs the caller's poll if it is due.
  void poll() { poll_at(seconds()); }

  // Ends the counted iterations early, so that nested ones have time to prepare the last proof.
  void keep_time_for_nested() {
    constexpr double kShare = 0.1;
    if (options_.time_limit < kInfinity) nested_seconds_ = kShare * options_.time_limit;
  }

  // While nested, iterations belong to a subproblem: they are not counted, and only time limits
  // them.
  void set_nested(bool nested) { nested_ = nested; }

  // For kernels on matrices of this order. It is valid as long as the budget is.
  Context context(int order) {
    // The iterations of a tiny problem take little more than a look at the clock.
    clock_mask_ = order < 64 ? 7 : 0;
    return {.lapack = order >= kLapackCrossover ? options_.lapack : nullptr,
            .threads = options_.threads,
            .memory_limit = options_.memory_limit,
            .poll = &poll_,
            .deadline = options_.time_limit < kInfinity ? &deadline_ : nullptr,
            .log = options_.log ? &options_.log : nullptr};
  }

  void set_units(Units units) { units_ = units; }
  const Units& units() const { return units_; }
  double seconds() const { return deadline_.seconds(); }
  std::int64_t iterations() const { return iterations_; }
  std::optional<Status> stop() const { return is_paused() ? Status::kIterationLimit : limit(); }

 private:
  static constexpr double kPollSeconds = 0.05;

  std::optional<Status> limit() const {
    if (whole_ != nullptr && whole_->stop_) return whole_->stop_;
    return !stop_ && deadline_.has_refused() ? Status::kTimeLimit : stop_;
  }

  void poll_at(double now) {
    if (!stop_ && now >= options_.time_limit) stop_ = Status::kTimeLimit;
    if (!options_.poll || now < polled_ + kPollSeconds) return;
    polled_ = now;
    const FloatMode mode(FloatMode::kKeep);
    options_.poll();
  }

  // Whether one more iteration ends `spare` seconds before the reserve. It is taken to be as long
  // as the shorter of the last two, since the other may have held a proof. If not, the solve stops.
  bool has_time_for_step(double spare) {
    const double now = seconds();
    poll_at(now);
    const double step = std::min(now - stepped_, step_seconds_);
    step_seconds_ = now - stepped_;
    stepped_ = now;
    const bool in_time = now + step + spare + deadline_.reserve() < options_.time_limit;
    if (!in_time && !stop_) stop_ = Status::kTimeLimit;
    return in_time && !deadline_.has_refused();
  }

  bool call_back(std::int64_t count, double estimate) const {
    const FloatMode mode(FloatMode::kKeep);
    return options_.callback({count, seconds(), units_.value(estimate)});
  }

  const Options& options_;
  const std::function<void()> poll_ = [this] { poll(); };
  Units units_;
  Deadline deadline_;
  Budget* whole_ = nullptr;
  std::int64_t pause_ = std::numeric_limits<std::int64_t>::max();
  double nested_seconds_ = 0;
  double stepped_ = 0;  // When an iteration was last timed, and how long it took.
  double step_seconds_ = 0;
  double polled_ = 0;
  std::int64_t iterations_ = 0;
  int clock_mask_ = 0;  // The clock is read when these bits of the count are 0.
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
