// Carries the lines of worker threads to the caller's log, which runs on the calling thread only.
#pragma once

#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "linalg/rounding.hpp"
#include "linalg/team.hpp"

namespace spherebound {

class LogQueue {
 public:
  explicit LogQueue(const Log& log) : log_(log) {}

  // A log for any thread, whose lines start with `prefix`. Empty if the caller's is.
  Log writer(std::string prefix = {}) {
    if (!log_) return nullptr;
    return [this, prefix = std::move(prefix)](std::string_view line) {
      const std::lock_guard lock(mutex_);
      lines_.push_back(prefix + std::string(line));
    };
  }

  // The same for item k of several.
  Log item_writer(std::size_t k) {
    return log_ ? writer("item " + std::to_string(k) + ": ") : nullptr;
  }

  // Like `run_team`, and passes the lines on at each poll and at the end.
  template <class Work>
  void run_team(int count, const std::function<void()>& poll, const Work& work) {
    if (!log_) return spherebound::run_team(count, poll, work);
    const auto flush_and_poll = [&] {
      flush();
      if (poll) poll();
    };
    spherebound::run_team(count, flush_and_poll, work);
    flush();
  }

 private:
  void flush() {
    const FloatMode mode(FloatMode::kKeep);
    std::unique_lock lock(mutex_);
    const std::vector<std::string> lines = std::exchange(lines_, {});
    lock.unlock();
    for (const std::string& line : lines) log_(line);
  }

  const Log& log_;
  std::mutex mutex_;
  std::vector<std::string> lines_;
};

}  // namespace spherebound
