// A solver for linear programs that the search can use under constraints. It links none.
//
// The solver only proposes: each bound is proven from its multipliers, and each point is checked.
// So its failures and its errors cost time, and never an answer.
#pragma once

#include <functional>
#include <memory>
#include <span>

namespace spherebound {

// Maximises costs'x over a box, under rows that are added as the search goes on. One thread at a
// time uses it.
class Lp {
 public:
  virtual ~Lp() = default;

  // Row k has the entries starts[k] to starts[k + 1] - 1, and lies from lower[k] to upper[k].
  struct Rows {
    std::span<const int> starts, columns;
    std::span<const double> values, lower, upper;
  };
  // Appends columns with these costs, and then the rows.
  virtual void extend(std::span<const double> costs, const Rows& rows) = 0;

  // The bounds of the first columns. All others lie from 0 to 1.
  struct Box {
    std::span<const double> lower, upper;
  };
  enum class Outcome { kSolved, kUnfinished, kInfeasible, kFailed };

  // Goes on from its last basis for at most these seconds, and writes x and the multipliers z of
  // the rows. Those make costs + A'z the reduced costs, so they are positive at a row's lower side.
  // If it is infeasible, z is a ray of such multipliers.
  virtual Outcome solve(const Box& box, double seconds, std::span<double> x,
                        std::span<double> z) = 0;

  // Looks for a good x that is whole in the columns of the box. x holds a start, or is NaN, and
  // gets the best that is found. A solver that cannot do this need not override it.
  virtual Outcome find_point(const Box&, double /*seconds*/, std::span<double> /*x*/) {
    return Outcome::kFailed;
  }
};

// Makes an empty one, or null. Several threads may call it at once.
using LpSolver = std::function<std::unique_ptr<Lp>()>;

}  // namespace spherebound
