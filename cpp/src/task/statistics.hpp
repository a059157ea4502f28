// The calls, seconds and gain of each step of a search.
#pragma once

#include <chrono>
#include <cstdint>
#include <mutex>
#include <string>
#include <vector>

namespace spherebound {

// All threads of a search share one.
class Statistics {
 public:
  struct Row {
    std::string kind;  // "bound", "cuts", "points", "reduce" or "search".
    std::string name;
    std::int64_t calls = 0;
    double seconds = 0;
    double gain = 0;
  };

  void add(std::string_view kind, std::string_view name, std::int64_t calls, double seconds,
           double gain);
  std::vector<Row> rows() const;

 private:
  mutable std::mutex mutex_;
  std::vector<Row> rows_;
};

// Counts one call of a step while it lives. Its seconds leave out those of the tallies inside it.
class Tally {
 public:
  // Null counts nothing, here or inside.
  Tally(Statistics* statistics, const char* kind, const char* name);

  // For the statistics of the tally around it on this thread, if there is one.
  Tally(const char* kind, const char* name);

  Tally(const Tally&) = delete;
  ~Tally();

  // Adds to the gain of the innermost tally on this thread.
  static void gain(double amount);

 private:
  using Clock = std::chrono::steady_clock;

  Statistics* statistics_;
  Tally* outer_;
  const char* kind_;
  const char* name_;
  Clock::time_point began_;
  double inner_seconds_ = 0;
  double gain_ = 0;
};

}  // namespace spherebound
