// The names of methods and statuses, as users see them.
#pragma once

#include <array>

#include "spherebound/options.hpp"

namespace spherebound {

// In the order of their enums.
inline constexpr std::array kMethodNames = {"auto", "dual", "newton", "lowrank", "splitting"};
inline constexpr std::array kStatusNames = {
    "converged", "cutoff", "infeasible", "iteration_limit", "time_limit", "stalled", "interrupted"};

inline const char* name_of(Method method) { return kMethodNames.at(static_cast<int>(method)); }
inline const char* name_of(Status status) { return kStatusNames.at(static_cast<int>(status)); }

}  // namespace spherebound
