// Catches a thread that Python ends.
#pragma once

namespace spherebound::bindings {

// Runs call(data), which must not throw. If the thread is ended in it, it sleeps instead.
void run_or_hold(void (*call)(const void*), const void* data);

[[noreturn]] void sleep_until_the_process_ends();

}  // namespace spherebound::bindings
