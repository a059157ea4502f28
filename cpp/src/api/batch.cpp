#include "spherebound/batch.hpp"

#include <algorithm>
#include <array>
#include <string>

#include "api/bound_call.hpp"
#include "task/log_queue.hpp"

namespace spherebound {
namespace {

// A sweep of all lanes takes as long as about three of one problem. So the lanes take an order only
// after it has come so many times in a row, and with at least so many items still to come.
constexpr int kLeastRun = 2;
constexpr std::size_t kLeastLeft = 3;
constexpr double kPollSeconds = 0.02;

// What the threads of a batch share.
class Items {
 public:
  explicit Items(const Batch& batch)
      : batch_(batch), results_(batch.size), first_bad_(batch.size) {}

  std::optional<std::size_t> take() {
    const std::size_t k = next_++;
    return k < batch_.size ? std::optional(k) : std::nullopt;
  }
  Result& result(std::size_t k) { return results_[k]; }

  // False if the work on item k throws what a bad item does. Items are taken in order, and all that
  // were taken are finished, so the first bad one is always found.
  template <class Work>
  bool attempt(std::size_t k, const Work& work) {
    try {
      work();
      return true;
    } catch (const std::invalid_argument& cause) {
      reject(k, cause);
    } catch (const MemoryLimitError& cause) {
      reject(k, cause);
    }
    return false;
  }

  std::vector<Result> collect() {
    if (error_) std::rethrow_exception(error_);
    return std::move(results_);
  }

 private:
  template <class Error>
  void reject(std::size_t k, const Error& cause) {
    const std::lock_guard lock(mutex_);
    next_ = batch_.size;
    if (k > first_bad_) return;
    first_bad_ = k;
    error_ = std::make_exception_ptr(
        Error("item " + std::to_string(batch_.first + k) + ": " + cause.what()));
  }

  const Batch& batch_;
  std::vector<Result> results_;
  std::atomic<std::size_t> next_ = 0;
  std::mutex mutex_;
  std::size_t first_bad_;
  std::exception_ptr error_;
};

// One thread's work. Small problems of one order share the lanes, and each that ends makes room for
// the next. All others are solved on the spot.
class Worker {
 public:
  Worker(const Batch& batch, const Options& options, Items& items, LogQueue& queue)
      : batch_(batch), options_(options), items_(items), queue_(queue) {}

  void run() {
    while (const auto k = items_.take()) {
      items_.attempt(*k, [&] { begin(*k); });
      while (busy_ == lanes_) sweep();
      if (unpolled_ < kPollSeconds || !options_.poll) continue;
      unpolled_ = 0;
      options_.poll();
    }
    while (busy_ > 0) sweep();
  }

 private:
  struct Slot {
    std::size_t item = 0;
    Options options;
    Problem scratch;
    BoundCall call;
  };

  // Under a time limit or a log, an item's work has to be its own.
  bool admits(std::size_t k, int order) {
    run_ = order == run_order_ ? run_ + 1 : 1;
    run_order_ = order;
    if (options_.time_limit < kInfinity || options_.log) return false;
    if (busy_ > 0 && order == sweeper_.order()) return true;
    if (run_ < (busy_ > 0 ? lanes_ : kLeastRun) || batch_.size - k < kLeastLeft) return false;
    while (busy_ > 0) sweep();
    sweeper_.reset(order, true);
    return true;
  }

  void begin(std::size_t k) {
    if (!spare_) (spare_ = std::make_unique<Slot>())->options = options_;
    Slot& slot = *spare_;
    slot.item = k;
    if (!batch_.cutoffs.empty()) slot.options.cutoff = batch_.cutoffs[k];
    if (options_.log) slot.options.log = queue_.item_writer(batch_.first + k);
    const auto& starts = batch_.warm_starts;
    const Result* const warm = starts.empty() ? nullptr : starts[starts.size() == 1 ? 0 : k];
    const auto start =
        slot.call.begin(workspace_, batch_.item(k, slot.scratch), slot.options, warm);
    if (start && admits(k, start->q->rows())) {
      const int lane = static_cast<int>(std::ranges::find(is_busy_, false) - is_busy_.begin());
      const FloatMode mode(FloatMode::kFlush);
      sweeper_.load(lane, *start);
      sweeper_.set_pull(lane, slot.call.small_run().pull());
      slots_[lane].swap(spare_);
      is_busy_[lane] = true;
      ++busy_;
      return;
    }
    if (start) slot.call.sweep_alone(*start);
    slot.call.finish(items_.result(k));
    unpolled_ += items_.result(k).seconds;
  }

  void sweep() {
    const FloatMode mode(FloatMode::kFlush);
    sweeper_.sweep();
    for (int lane = 0; lane < lanes_; ++lane) {
      if (!is_busy_[lane] || !slots_[lane]->call.small_run().after_sweep(sweeper_, lane)) continue;
      Result& result = items_.result(slots_[lane]->item);
      items_.attempt(slots_[lane]->item, [&] { slots_[lane]->call.finish(result); });
      unpolled_ += result.seconds /= lanes_;
      is_busy_[lane] = false;
      --busy_;
    }
  }

  const Batch& batch_;
  const Options& options_;
  Items& items_;
  LogQueue& queue_;
  Workspace workspace_;
  const int lanes_ = LaneSweeper::shared_lanes();
  LaneSweeper sweeper_;
  std::array<std::unique_ptr<Slot>, lanes::kMostLanes> slots_;
  std::unique_ptr<Slot> spare_;
  std::array<bool, lanes::kMostLanes> is_busy_ = {};
  int busy_ = 0;
  int run_order_ = 0;  // That of the last small items, and how many they were.
  int run_ = 0;
  double unpolled_ = 0;
};

}  // namespace

std::vector<Result> bound_many(const Batch& batch, const Options& options) {
  if (!batch.cutoffs.empty() && batch.cutoffs.size() != batch.size) {
    throw std::invalid_argument("there must be one cutoff for each item");
  }
  if (batch.warm_starts.size() > 1 && batch.warm_starts.size() != batch.size) {
    throw std::invalid_argument("there must be one warm start, or one for each item");
  }
  if (options.threads < 1) throw std::invalid_argument("threads must be at least 1");
  Items items(batch);
  const int count = static_cast<int>(std::min<std::size_t>(options.threads, batch.size));
  LogQueue queue(options.log);
  queue.run_team(count, options.poll, [&](int, const std::function<void()>& poll) {
    Options own = options;
    own.threads = 1;
    own.callback = nullptr;
    own.poll = poll;
    std::make_unique<Worker>(batch, own, items, queue)->run();
  });
  return items.collect();
}

}  // namespace spherebound
