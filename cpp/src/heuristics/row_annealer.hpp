// Simulated annealing under linear constraints, in time and memory that grow with the terms. A move
// is a chain: one flip, and then the flips that best mend the rows that it has broken. Rows that
// stay broken cost a weight, which rises while they do, as in the feasibility jump.
#pragma once

#include <array>
#include <optional>

#include "heuristics/row_graph.hpp"
#include "linalg/random.hpp"

namespace spherebound {

class RowAnnealer {
 public:
  // The graph must outlive it.
  explicit RowAnnealer(const RowGraph& graph) : graph_(graph) {}

  // x need not be feasible.
  void start(const Context& context, const Spins& x, Random& random);

  // About one move for each variable, at a progress from 0, which is hot, to 1.
  void sweep(const Context& context, double progress, Random& random);

  // Swaps only in the one-hot rows whose variable pays for some product, while those are few, as
  // near the end of a colouring. A pass over the rows costs far less than a sweep.
  void focus(const Context& context, std::int64_t passes, Random& random);

  // Takes over each small piece of another's present point that gains and breaks no row. A piece
  // holds variables in which the two differ and that share rows. So blocks that are loosely coupled
  // need not all be at their best at the same moment.
  void adopt(const RowAnnealer& other);

  // The best feasible point since the start, or none.
  Spins best();
  bool has_point() const { return broken_ == 0 || !best_.empty(); }

 private:
  double miss(int k, double sum) const {
    return std::max({graph_.rows[k].least - sum, sum - graph_.rows[k].most, 0.0});
  }
  double gain_of(int i) const;
  double relief_of(int i) const;
  void push(int i);
  int choose_mender(int k, bool raises, Random& random) const;
  std::optional<double> gain_of_swap(int i) const;
  void build_chain(int first, Random& random);
  void end_chain(bool keeps);
  void keep_if_best();
  void adapt_weights();
  void find_temperatures(const Context& context, Random& random);

  const RowGraph& graph_;
  Spins x_, best_;
  Vector fields_, sums_, weights_;
  double value_ = 0;  // Over that of the start.
  double best_value_ = 0;
  int broken_ = 0;
  double hot_ = 0;
  double cold_ = 0;

  // For each row, its variables in two lists: those whose flip lowers the sum, and raises it. A
  // column's entry a has the place `places_[i][a]` there.
  struct Member {
    int variable;
    int entry;
  };
  std::vector<std::array<std::vector<Member>, 2>> members_;
  std::vector<std::vector<int>> places_;

  // The chain at hand. It has changed only the sums.
  std::vector<int> chain_, to_mend_;
  std::vector<char> is_chained_;
  double gain_ = 0;
  double relief_ = 0;
  int newly_broken_ = 0;
};

// A short run from x that stays cool. Returns its best feasible point, or none.
Spins anneal_near(const Context& context, const Symmetric& q, const Constraints& constraints,
                  const Spins& x, int sweeps, Random& random);

}  // namespace spherebound
