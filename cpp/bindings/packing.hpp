// Results as one array of float64, which holds each of their fields exactly, for pickles.
#pragma once

#include "bindings.hpp"

namespace spherebound::bindings {

Array<double> pack(std::span<const Result> results);
std::vector<Result> unpack(const Array<double>& packed);

}  // namespace spherebound::bindings
