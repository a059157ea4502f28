// Tabu search over the moves that keep the counting rows met, with random kicks when it stalls.
// The other rows are penalties, and under the linear ones a step may be an exchange of two moves.
#pragma once

#include "heuristics/moves.hpp"
#include "heuristics/penalties.hpp"
#include "model/spins.hpp"

namespace spherebound {

class MoveSearch {
 public:
  // q is dense. It and the constraints, from which the rows come, must outlive the searches.
  MoveSearch(const Symmetric& q, const Constraints& constraints, const CountingRows& rows);

  // The time of all searches so far, in multiply-adds.
  double work() const;

  // Searches from the signs of `lean` until it stalls or `work()` passes the limit, and leaves the
  // best feasible point in x. Returns about x'Qx, or minus infinity if there was none.
  // Annealing first crosses wide plateaus, as in a colouring, but forgets a good start.
  double improve(const Context& context, std::span<const double> lean, double limit, bool anneals,
                 Random& random, Spins& x);

 private:
  void anneal(const Context& context, double limit, Random& random);
  double sweep(const Context& context, double temperature, Random& random);
  double net_gain(const Move& move);
  void keep_if_best();
  void poll(const Context& context);
  bool choose(const Context& context, int step, double record, Random& random);
  void exchange(double relief, double& most, Random& random);
  void make(const Move& move, int step, Random& random);
  void kick(const Context& context, const Spins* x, int step, Random& random);

  const int n_;  // The variables that may flip.
  Moves moves_;
  Penalties penalties_;
  Move move_, best_move_;
  std::vector<Move> found_;  // In this step, by seed. The gain is minus infinity if there is none.
  std::vector<int> seeds_, free_from_;
  Spins best_x_;
  double best_ = 0;
  int tenure_ = 0;
  std::int64_t scanned_ = 0;  // Seeds, in all steps.
  double effort_ = 0;
  double next_poll_ = 0;
};

}  // namespace spherebound
