#include "spherebound/batch.hpp"

#include <algorithm>
#include <string>

#include "task/log_queue.hpp"

namespace spherebound {

std::vector<Result> bound_many(const Batch& batch, const Options& options) {
  if (!batch.cutoffs.empty() && batch.cutoffs.size() != batch.size) {
    throw std::invalid_argument("there must be one cutoff for each item");
  }
  if (options.threads < 1) throw std::invalid_argument("threads must be at least 1");
  std::vector<Result> results(batch.size);
  std::atomic<std::size_t> next = 0;
  // Items are taken in order, so all of those before a bad one are finished.
  std::mutex mutex;
  std::size_t first_bad = batch.size;
  std::exception_ptr error;
  const auto reject = [&]<class Error>(std::size_t k, const Error& cause) {
    const std::lock_guard lock(mutex);
    next = batch.size;
    if (k > first_bad) return;
    first_bad = k;
    error = std::make_exception_ptr(
        Error("item " + std::to_string(batch.first + k) + ": " + cause.what()));
  };

  const int count = static_cast<int>(std::min<std::size_t>(options.threads, batch.size));
  LogQueue queue(options.log);
  queue.run_team(count, options.poll, [&](int, const std::function<void()>& poll) {
    constexpr double kPollSeconds = 0.02;
    Options own = options;
    own.threads = 1;
    own.callback = nullptr;
    own.poll = poll;
    Solver solver;
    Problem scratch;
    double unpolled = 0;
    for (std::size_t k = next++; k < batch.size; k = next++) {
      if (!batch.cutoffs.empty()) own.cutoff = batch.cutoffs[k];
      own.log = queue.item_writer(batch.first + k);
      try {
        solver.bound(batch.item(k, scratch), own, results[k]);
      } catch (const std::invalid_argument& cause) {
        reject(k, cause);
      } catch (const MemoryLimitError& cause) {
        reject(k, cause);
      }
      unpolled += results[k].seconds;
      if (unpolled < kPollSeconds || !poll) continue;
      unpolled = 0;
      poll();
    }
  });
  if (error) std::rethrow_exception(error);
  return results;
}

}  // namespace spherebound
