// Reads the penalties of a QUBO as the rows that they stand for, where single flips prove that
// every optimum meets those.
#pragma once

#include <optional>

#include "spherebound/problem.hpp"

namespace spherebound {

// For a binary problem without constraints: a model with the same optima, whose objective is the
// same at each of its feasible points. None unless the rows are groups that hold most variables, or
// take the place of all products of a sparse problem.
std::optional<Model> with_penalty_rows(const Problem& problem);

}  // namespace spherebound
