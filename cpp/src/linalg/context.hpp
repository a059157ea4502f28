// What a kernel may use besides its operands.
#pragma once

#include <exception>
#include <functional>
#include <thread>
#include <vector>

#include "linalg/deadline.hpp"
#include "spherebound/options.hpp"

namespace spherebound {

using Log = decltype(Options::log);

struct Context {
  const Lapack* lapack = nullptr;
  int threads = 1;
  double memory_limit = 4e9;
  const std::function<void()>* poll = nullptr;
  Deadline* deadline = nullptr;  // Null without a time limit.
  const Log* log = nullptr;

  // Writes a line to the log, if there is one, from a format like printf's.
  [[gnu::format(printf, 2, 3)]] void note(const char* format, ...) const;

  // Long kernels call this between steps. It throws if the caller wants to abandon the work.
  void check_interrupt() const {
    if (poll != nullptr) (*poll)();
  }

  // As in Deadline.
  bool fits(Work work) const { return deadline == nullptr || deadline->fits(work, lapack); }
  bool admit(Work work) const { return deadline == nullptr || deadline->admit(work, lapack); }
  bool is_late() const { return deadline != nullptr && deadline->left() <= 0; }

  // For a factorisation: `check_interrupt`, and then false if it has to be given up.
  bool may_go_on() const {
    check_interrupt();
    return deadline == nullptr || !deadline->is_overdue();
  }
};

// Runs task(0) on this thread and task(1) to task(count - 1) on new ones, then rethrows the first
// exception. No thread outlives the call, which keeps the library safe across fork.
template <class Task>
void run_parallel(int count, const Task& task) {
  if (count <= 1) return task(0);
  std::vector<std::exception_ptr> errors(count);
  const auto guarded = [&](int index) {
    try {
      task(index);
    } catch (...) {
      errors[index] = std::current_exception();
    }
  };
  std::vector<std::thread> workers;
  workers.reserve(count);
  int started = 1;
  try {
    for (; started < count; ++started) workers.emplace_back(guarded, started);
  } catch (const std::system_error&) {
    // The system has no more threads: the tasks that are left run below.
  }
  guarded(0);
  for (int index = started; index < count; ++index) guarded(index);
  for (std::thread& worker : workers) worker.join();
  for (const std::exception_ptr& error : errors) {
    if (error) std::rethrow_exception(error);
  }
}

}  // namespace spherebound
