#include "linalg/context.hpp"

#include <cstdarg>
#include <cstdio>

#include "linalg/rounding.hpp"

namespace spherebound {

void Context::note(const char* format, ...) const {
  if (log == nullptr) return;
  const FloatMode mode(FloatMode::kKeep);
  char line[256];
  va_list arguments;
  va_start(arguments, format);
  std::vsnprintf(line, sizeof line, format, arguments);
  va_end(arguments);
  (*log)(line);
}

}  // namespace spherebound
