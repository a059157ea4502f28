// One run of branch-and-bound: components, threads, limits, and the way back to the caller's units.
#pragma once

#include "presolve/presolve.hpp"
#include "search/exact_pass.hpp"
#include "search/point_search.hpp"
#include "search/snapshot.hpp"
#include "search/whole_bound.hpp"
#include "spherebound/search.hpp"

namespace spherebound {

// The problem must outlive it. One thread calls its methods; the callback may call `snapshot`.
class Search {
 public:
  // Starts at the root, or goes on from a snapshot. Throws std::invalid_argument if that does not
  // fit the problem. The preparations ask `is_interrupted`, and a true answer ends the search.
  // The caller has already `spent` some seconds of the time limit.
  Search(const Problem& problem, SearchOptions options, std::optional<Snapshot> snapshot = {},
         std::function<bool()> is_interrupted = {}, double spent = 0);
  Search(const Search&) = delete;

  // Works to the end, or to a limit. If the last node leaves the gap open, ExactPass follows.
  void run();

  // After `run`, however that has ended: hands on the rest of the proof, if one was asked for.
  void end_proof();

  // Works on the present component. After `seconds` it starts no further node.
  void run_part(double seconds);

  // Moves past finished components, and looks at the limits and the callback. False once the search
  // is over.
  bool going();

  // As in Tree. A loan is a search of its own, whose last snapshot settles it.
  Snapshot lend(int ticket, std::int64_t count);
  void settle(int ticket, Snapshot rest);
  std::int64_t waiting_nodes() const;

  // Of the node limit. Without one it is huge.
  std::int64_t nodes_left() const { return last_node_ - tree_->summary().nodes; }

  Snapshot snapshot() const { return snapshot_of(tree_->frontier()); }
  Solution solution() const { return outcome().first; }

  // Also whether the gap is closed: all that parts the bound from the value is the rounding of the
  // coefficients, or of the value itself.
  std::pair<Solution, bool> outcome() const;

 private:
  struct Verdict {
    double bound;
    bool is_optimal;  // To within the gap that was asked for.
    bool is_closed;
  };

  Verdict judge(std::span<const double> x, double bound, std::optional<double> slack) const;
  bool is_finished() const;
  bool is_within_gap() const;
  void prepare(bool is_needed, const std::function<void(const Context&)>& step);
  void try_presolve(bool is_needed);
  Lattice lattice_of(const Symmetric& q, const Lattice& whole);
  double scaled_absolute_gap(const Lattice& lattice) const;
  void search_in_place();
  double lead_by_presolve() const;
  void improve_whole_bound(double seconds, std::int64_t iterations = -1);
  void improve_whole_bound_if_due();
  int count_workers(int order) const;
  void run_exact_pass();
  void work_on(Tree& tree, int order, const std::function<bool(std::int64_t)>& may_start);
  void restore(Snapshot start);
  void enter_part();
  void plant_tree(std::optional<Frontier> frontier, std::int64_t nodes);
  void offer(const Spins& x);
  Spins reduced(const Spins& x) const {
    return presolve_ && !x.empty() ? presolve_->restrict(x) : x;
  }
  Spins expanded(const Spins& x) const { return presolve_ ? presolve_->expand(x) : x; }
  double bound_on_parts() const;
  double bound_on_lifted() const;
  Spins part_of(const Spins& x) const;
  Spins best_point() const;
  std::vector<double> best_of_all() const;
  Snapshot snapshot_of(Frontier frontier) const;
  SearchProgress progress() const;
  void poll();
  void flush_proof();

  const SearchOptions options_;
  const Deadline clock_;
  const double first_second_ = clock_.seconds();
  const Problem& problem_;
  const Lifted& lifted_;
  const std::function<bool()> is_interrupted_;
  // Equal problems can round differently, so a snapshot may bring a larger error than ours.
  double rounding_ = lifted_.error;
  const Context context_{.log = options_.log ? &options_.log : nullptr};
  double called_ = 0;
  std::vector<SearchProgress> history_;
  std::int64_t last_node_ = 0;
  std::optional<SearchStatus> stop_;
  bool is_settled_ = false;  // Whether the gap was closed without the tree.
  Lattice lattice_;          // Of the model.
  std::optional<ExactPass> exact_pass_;
  double exact_end_ = kInfinity;  // Seconds.
  std::optional<ProofLog> proof_;

  // What the parts are of: the rest of the presolve, or else the lifted matrix.
  std::optional<Presolve> presolve_;
  const Symmetric* whole_ = &lifted_.q;
  std::uint64_t fingerprint_ = 0;
  Lattice presolved_lattice_;

  // Components that are not solved yet count with the sum of their |Q_ij|, and with their best
  // spins.
  std::vector<std::vector<int>> parts_;
  int part_ = -1;
  mutable std::mutex points_mutex_;  // Annealing changes these two.
  Spins x_;
  double others_value_ = 0;
  double solved_bound_ = 0;
  double unsolved_bound_ = 0;

  WholeBound whole_bound_;
  double whole_bound_due_ = 0;  // Seconds.
  bool anneals_ = false;
  std::optional<PointSearch> point_search_;

  // Of the present component.
  const Symmetric* q_ = nullptr;
  Symmetric part_q_;  // Unless it is the whole.
  std::optional<Incumbent> incumbent_;
  std::optional<Root> root_;
  std::optional<Tree> tree_;
};

}  // namespace spherebound
