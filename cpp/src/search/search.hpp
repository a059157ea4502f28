// One run of branch-and-bound: components, threads, limits, and the way back to the caller's units.
#pragma once

#include "proof/verdict.hpp"
#include "search/exact_pass.hpp"
#include "search/points/point_search.hpp"
#include "search/survey.hpp"
#include "search/tree/snapshot.hpp"

namespace spherebound {

// The problem must outlive it. One thread calls its methods; the callback may call `snapshot`.
class Search {
 public:
  // Starts at the root, or goes on from a snapshot. Throws std::invalid_argument if that does not
  // fit the problem. The preparations ask `is_interrupted`, and a true answer ends the search.
  // The caller has already `spent` some seconds of the time limit. If the problem stands for a
  // `bisection`, with the same objective and its balance as a linear row, that gives the plain
  // bound.
  Search(const Problem& problem, SearchOptions options, std::optional<Snapshot> snapshot = {},
         std::function<bool()> is_interrupted = {}, double spent = 0,
         const Plan::Overrides& overrides = {}, const Problem* bisection = nullptr);
  Search(const Search&) = delete;

  // Works to the end, or to a limit. If the last node leaves the gap open, ExactPass follows; and
  // for several points, the listing.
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
  std::vector<Statistics::Row> statistics() const { return statistics_.rows(); }
  Solution solution() const { return outcome().first; }

  // Also whether the gap is closed: all that parts the bound from the value is the rounding of the
  // coefficients, or of the value itself.
  std::pair<Solution, bool> outcome() const;

 private:
  struct Stopped {};

  // In search_start.cpp
  void prepare(bool is_needed, const std::function<void(const Context&)>& step);
  std::optional<Presolve> try_presolve(std::uint64_t fingerprint);
  void find_first_points();
  void restore(Snapshot start);
  void plant_tree(std::optional<Frontier> frontier, std::int64_t nodes);

  // In search.cpp
  void poll();
  void poll_or_stop();
  double offer(const Spins& x);
  void start_point_search();
  void search_in_place();
  void work_on(Tree& tree, int order, double workspace,
               const std::function<bool(std::int64_t)>& may_start);
  void survey_if_due();
  void survey(double seconds);
  void run_exact_pass();
  bool is_late() const { return exact_pass_ || is_listing_; }
  Snapshot snapshot_of(Frontier frontier) const;

  // In search_listing.cpp
  void watch_points();
  void list_points();
  void prove_pool();
  bool is_listed() const;

  // In search_outcome.cpp
  Spins best_point() const { return parts_->with(part_.incumbent->point()); }
  std::vector<double> best_of_all() const;
  double bound_on_lifted() const;
  SearchProgress progress() const;
  Verdict verdict_on(std::span<const double> x, double bound, std::optional<double> slack) const;
  bool is_finished() const;
  bool is_within_gap() const;
  void settle_if_closed(const SearchProgress& state);
  void flush_proof();

  const SearchOptions options_;
  const Deadline clock_;
  const double first_second_ = clock_.seconds();
  const Problem& problem_;
  const Lifted& lifted_;
  const Plan plan_;
  const std::function<bool()> is_interrupted_;
  // Equal problems can round differently, so a snapshot may bring a larger error than ours.
  double rounding_ = lifted_.error;
  const Context context_{.log = options_.log ? &options_.log : nullptr};
  Statistics statistics_;
  double called_ = 0;
  std::vector<SearchProgress> history_;
  std::int64_t last_node_ = 0;
  std::optional<SearchStatus> stop_;
  bool is_loan_ = false;
  bool is_settled_ = false;        // Whether the gap was closed with nodes still open.
  double judged_gap_ = kInfinity;  // The last that was found to be too wide for that.
  Lattice lattice_;                // Of the model.
  std::optional<ExactPass> exact_pass_;
  double exact_end_ = kInfinity;  // Seconds.
  std::optional<ProofLog> proof_;
  std::optional<Pool> pool_;
  bool is_listing_ = false;
  struct Listing {
    Listing(const Plan& first, const Problem& problem, Pool& pool)
        : plan(first), incumbent(problem, pool) {}
    Plan plan;
    Incumbent incumbent;
    std::optional<TreeContext> shared;
    std::optional<Tree> tree;
  };
  std::optional<Listing> listing_;

  std::optional<Parts> parts_;
  std::uint64_t fingerprint_ = 0;
  std::optional<PartContexts> contexts_;
  std::optional<PointSearch> point_search_;
  Survey survey_;
  double survey_due_ = 0;          // Seconds.
  std::vector<bool> is_surveyed_;  // For each part: whether more time would not help.

  // Of the present part.
  PartContext part_;
  std::optional<Tree> tree_;
  // When its tree was planted, and what was known when its root had ended.
  struct Root {
    double seconds;
    std::int64_t nodes;
    std::optional<double> bound = {};
  } root_ = {};
};

}  // namespace spherebound
