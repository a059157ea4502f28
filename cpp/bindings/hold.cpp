// This is compiled without exceptions, so that glibc reaches the handler by a jump. Its unwinder
// would crash in a C++ frame of libc++.
#include "hold.hpp"

#include <chrono>
#include <thread>

#ifndef _WIN32
#include <pthread.h>
#endif

namespace spherebound::bindings {

void run_or_hold(void (*call)(const void*), const void* data) {
#ifdef _WIN32
  call(data);
#else
  pthread_cleanup_push([](void*) { sleep_until_the_process_ends(); }, nullptr);
  call(data);
  pthread_cleanup_pop(0);
#endif
}

void sleep_until_the_process_ends() {
  for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
}

}  // namespace spherebound::bindings
