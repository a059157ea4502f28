// The cuts of the linear relaxation under constraints. Each family adds to the rows those that the
// program's x violates.
#pragma once

#include "linalg/random.hpp"
#include "search/linear/lp_model.hpp"

namespace spherebound {

struct LinearSeparation {
  const Context& context;
  const Symmetric& q;
  const LpModel& model;
  LinearRows& rows;
  Random& random;

  // How far a literal is true in x.
  double truth(int entry) const {
    const double x = model.x()[variable_of(entry)];
    return entry > 0 ? x : 1 - x;
  }
};

struct LinearFamily {
  const char* name;
  bool runs_in_tree;  // If not, it runs only where the relaxation is set up.
  bool reads_rows;    // Whether its cuts rest on those, and not on their form alone.
  void (*find)(const LinearSeparation& separation);
};

// Runs the families that suit, until one has found something. True if one has.
bool separate_linear(const LinearSeparation& separation, bool is_root, bool may_read_rows);

// The cuts that the program starts with: rows times variables where that pays, and the limits of
// the products that gain.
void add_first_cuts(const Symmetric& q, LpModel& model, LinearRows& rows);

}  // namespace spherebound
