// Worker threads under a supervisor, which stays free to notice an interrupt.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>

#include "linalg/context.hpp"

namespace spherebound {

// Runs work(worker, poll) on `count` threads while this one calls `poll`, which may be empty, about
// 50 times a second. Once that or a worker throws, the workers' own poll abandons their work, and
// the exception is rethrown here.
template <class Work>
void run_team(int count, const std::function<void()>& poll, const Work& work) {
  if (count <= 1) return work(0, poll);
  struct Abandoned {};
  std::atomic<bool> failed = false;
  const std::function<void()> worker_poll = [&failed] {
    if (failed) throw Abandoned{};
  };
  std::mutex mutex;
  std::condition_variable finished;
  int running = count;
  std::exception_ptr error;
  const auto fail = [&] {
    const std::lock_guard lock(mutex);
    if (!failed.exchange(true)) error = std::current_exception();
  };
  const auto member = [&](int worker) {
    try {
      work(worker, worker_poll);
    } catch (...) {
      fail();
    }
    const std::lock_guard lock(mutex);
    --running;
    finished.notify_one();
  };
  std::vector<std::thread> threads;
  threads.reserve(count);
  try {
    for (int worker = 0; worker < count; ++worker) threads.emplace_back(member, worker);
    for (;;) {
      std::unique_lock lock(mutex);
      if (finished.wait_for(lock, std::chrono::milliseconds(20), [&] { return running == 0; }))
        break;
      lock.unlock();
      if (poll) poll();
    }
  } catch (...) {
    fail();
  }
  for (std::thread& thread : threads) thread.join();
  if (error) std::rethrow_exception(error);
}

}  // namespace spherebound
