// Lends METIS' nested dissection to the core, from the address of METIS_NodeND.
#include <atomic>
#include <chrono>
#include <csignal>
#include <thread>

#ifndef _WIN32
#include <pthread.h>
#endif

#include "bindings.hpp"

namespace spherebound::bindings {
namespace {

std::uintptr_t node_nd = 0;

// METIS has one generator of random numbers, and sets handlers of its own for two signals. So it
// runs on one thread at a time, and the handlers are put back with their flags.
std::atomic<bool> is_running = false;

class Turn {
 public:
  Turn() {
    while (is_running.exchange(true)) std::this_thread::sleep_for(std::chrono::milliseconds(1));
#ifndef _WIN32
    sigaction(SIGABRT, nullptr, &on_abort_);
    sigaction(SIGTERM, nullptr, &on_terminate_);
#endif
  }
  Turn(const Turn&) = delete;
  ~Turn() {
#ifndef _WIN32
    sigaction(SIGABRT, &on_abort_, nullptr);
    sigaction(SIGTERM, &on_terminate_, nullptr);
#endif
    is_running = false;
  }

#ifndef _WIN32
 private:
  struct sigaction on_abort_;
  struct sigaction on_terminate_;
#endif
};

template <class Index>
bool dissect(int order, const int* starts, const int* columns, int* vertices) {
  constexpr int kSuccess = 1;
  using Function = int (*)(Index*, Index*, Index*, Index*, Index*, Index*, Index*);
  Index count = order;
  std::vector<Index> own_starts(starts, starts + order + 1);
  std::vector<Index> own_columns(columns, columns + starts[order]);
  std::vector<Index> found(order), inverse(order);
  const Turn turn;
  const int status =
      reinterpret_cast<Function>(node_nd)(&count, own_starts.data(), own_columns.data(), nullptr,
                                          nullptr, found.data(), inverse.data());
  std::ranges::transform(found, vertices, [](Index vertex) { return static_cast<int>(vertex); });
  return status == kSuccess;
}

}  // namespace

Lapack::Dissect borrow_metis(std::uintptr_t address, int index_bytes) {
  node_nd = address;
#ifndef _WIN32
  // The thread that had its turn does not exist in a child.
  pthread_atfork(nullptr, nullptr, [] { is_running = false; });
#endif
  if (address == 0) return nullptr;
  return index_bytes == 8   ? dissect<std::int64_t>
         : index_bytes == 4 ? dissect<std::int32_t>
                            : nullptr;
}

}  // namespace spherebound::bindings
