// The plan of a sparse Cholesky factorisation: an order, and runs of columns that are factorised
// together as one dense front. A poor plan costs time, and cannot make a test of definiteness lie.
#pragma once

#include "linalg/elimination_tree.hpp"

namespace spherebound {

// The time of a dense factorisation, in multiply-adds at the speed of a dense product.
double dense_cholesky_work(int order);

struct Fronts {
  Fronts() = default;
  Fronts(const Symmetric& q, std::vector<int> vertices);

  EliminationTree tree;
  std::vector<int> ends;   // Of the runs of positions.
  double work = 0;         // In the units of dense_cholesky_work.
  double column_work = 0;  // What each dense column that is carried along adds to it.
  double bytes = 0;
  std::size_t most_waiting = 0;  // Entries of the updates that wait for their front at one time.
};

// By minimum degree, or by nested dissection where that may repay its time and does better. None
// if the time is over.
std::optional<Fronts> plan_fronts(const Context& context, const Symmetric& q);

}  // namespace spherebound
