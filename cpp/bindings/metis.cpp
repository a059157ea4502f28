// Lends METIS' nested dissection to the core, and its bisection to the package.
//
// METIS_NodeND takes over SIGTERM and SIGABRT for the whole process while it runs, so a request to
// terminate would be swallowed, or would crash another thread. Its steps touch no signal, so they
// are called one by one.
#include <atomic>
#include <chrono>
#include <cstdlib>
#include <thread>

#ifndef _WIN32
#include <pthread.h>
#endif

#include "bindings.hpp"

namespace spherebound::bindings {
namespace {

// The addresses of the functions in kMetisSteps.
std::vector<std::uintptr_t> metis_steps;

template <class Result, class... Arguments>
Result call_step(int step, Arguments... arguments) {
  return reinterpret_cast<Result (*)(Arguments...)>(metis_steps[step])(arguments...);
}

// METIS has one generator of random numbers, so it runs on one thread at a time.
std::atomic<bool> is_running = false;

struct Turn {
  Turn() {
    while (is_running.exchange(true)) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  Turn(const Turn&) = delete;
  ~Turn() { is_running = false; }
};

// A step aborts the process if it gets no memory, so more than they all need is asked for first.
bool has_memory(std::size_t indices, std::size_t index_bytes) {
  constexpr std::size_t kCopies = 24;
  void* const volatile room = std::malloc(kCopies * indices * index_bytes);
  const bool found = room != nullptr;
  std::free(room);
  return found;
}

template <class Index>
bool dissect(int order, const int* starts, const int* columns, int* vertices) {
  constexpr int kOrdering = 2;  // METIS_OP_OMETIS
  constexpr Index kWeights = 1;
  constexpr Index kSides = 3;  // The separator counts as one.
  void* const none = nullptr;
  std::vector<Index> own_starts(starts, starts + order + 1);
  std::vector<Index> own_columns(columns, columns + starts[order]);
  std::vector<Index> positions(order, -1);
  const Turn turn;
  if (!has_memory(own_starts.size() + own_columns.size(), sizeof(Index))) return false;
  void* control = call_step<void*>(0, kOrdering, none, kWeights, kSides, none, none);
  if (control == nullptr) return false;
  void* const graph = call_step<void*>(1, control, Index{order}, kWeights, own_starts.data(),
                                       own_columns.data(), none, none, none);
  call_step<void>(2, control, graph);
  call_step<void>(3, control, graph, positions.data(), Index{order});  // It frees the graph.
  call_step<void>(4, &control);
  for (int i = 0; i < order; ++i) {
    if (positions[i] < 0 || positions[i] >= order) return false;
    vertices[positions[i]] = i;
  }
  return true;
}

template <class Index>
std::vector<int> bisect_in(std::span<const int> starts, std::span<const int> columns,
                           std::span<const int> weights) {
  constexpr int kRecursive = 0;  // METIS_OP_PMETIS
  constexpr Index kOneWeight = 1;
  constexpr Index kHalves = 2;
  void* const none = nullptr;
  const auto order = static_cast<Index>(starts.size()) - 1;
  std::vector<Index> own_starts(starts.begin(), starts.end()),
      own_columns(columns.begin(), columns.end());
  std::vector<Index> own_weights(weights.begin(), weights.end()), sides(order, 0);
  // The share of the first side. METIS may read a float or a double, and these bits are 0.5 as
  // either.
  std::uint64_t shares[2] = {0x3fe000003f000000, 0x3fe000003f000000};
  const Turn turn;
  if (!has_memory(own_starts.size() + 2 * own_columns.size(), sizeof(Index))) return {};
  void* control = call_step<void*>(0, kRecursive, none, kOneWeight, kHalves, none, none);
  if (control == nullptr) return {};
  void* const graph = call_step<void*>(1, control, order, kOneWeight, own_starts.data(),
                                       own_columns.data(), none, none, own_weights.data());
  call_step<void>(2, control, graph);
  call_step<Index>(5, control, graph, kHalves, sides.data(), +shares,
                   Index{0});  // It frees the graph.
  call_step<void>(4, &control);
  return {sides.begin(), sides.end()};
}

int metis_index_bytes = 0;

}  // namespace

Array<int> bisect(const Array<int>& starts, const Array<int>& columns, const Array<int>& weights) {
  const auto run = metis_index_bytes == 8 ? bisect_in<std::int64_t> : bisect_in<std::int32_t>;
  const std::vector<int> sides = without_gil([&] {
    return metis_steps.empty() ? std::vector<int>()
                               : run(as_span(starts), as_span(columns), as_span(weights));
  });
  return to_array(sides);
}

Lapack::Dissect borrow_metis(std::vector<std::uintptr_t> addresses, int index_bytes) {
  if (addresses.size() != kMetisSteps.size()) return nullptr;
  metis_steps = std::move(addresses);
  metis_index_bytes = index_bytes;
#ifndef _WIN32
  // The thread that had its turn does not exist in a child.
  pthread_atfork(nullptr, nullptr, [] { is_running = false; });
#endif
  return index_bytes == 8   ? dissect<std::int64_t>
         : index_bytes == 4 ? dissect<std::int32_t>
                            : nullptr;
}

}  // namespace spherebound::bindings
