// Which steps suit a problem. Every threshold that chooses between algorithms is here.
#pragma once

#include <map>
#include <string>
#include <variant>

#include "linalg/symmetric.hpp"

namespace spherebound {

struct Plan {
  // Values for the fields of `settings`, by name. They are for tests.
  using Overrides = std::map<std::string, double>;

  // What a plan is made from.
  struct Traits {
    const Symmetric& q;
    bool has_rows;
    double memory_limit;
    bool needs_proof = false;
    bool shortcuts = true;  // As in SearchOptions.
  };

  // Throws std::invalid_argument for an override that is unknown or out of its range.
  explicit Plan(const Traits& traits, const Overrides& overrides = {});

  // The fields below with their ranges, which the hunt draws from.
  struct Setting {
    const char* name;
    std::variant<bool Plan::*, int Plan::*, double Plan::*> field;
    double least;
    double most;
  };
  static std::span<const Setting> settings();

  // Whether the whole problem is presolved, nodes are reduced, and local search improves points.
  bool presolves = true;
  bool roofs = true;  // Without it, the presolve is the one that older checkpoints name.
  bool reduces = true;
  bool searches = true;

  // Up to these orders, without and with rows, looking at every point costs less than a bound.
  int enumerated_order = 17;
  int enumerated_row_order = 12;
  // Where rows define variables as products, the root looks at every point of the others if that
  // takes up to so many N^3 multiply-adds. A large N counts as twice `large_order`.
  double circuit_work = 1000;
  // Where the spins are digits of integers, spheres around the best real point get so many N^3
  // partial points before the root's cuts. They keep the root if their bound is then the better.
  double sphere_work = 3;

  // Whether a node tries to enumerate the ellipsoid of the plain bound, and that of its cuts.
  bool plain_ellipsoid = true;
  bool cut_ellipsoid = true;
  // Beyond this order, fitting one costs more than it is likely to save.
  int ellipsoid_order = 512;
  // In multiply-adds over N^2: the enumeration that a node makes rather than branch, and the one
  // that gives the whole tree to the plain ellipsoid before any cut is tried.
  double ellipsoid_work = 4000;
  double frozen_work = 0;

  // Above this order a problem is large. Annealing then runs beside the tree, the root keeps its
  // bounds on the way, and without rows it is patient and branches where its cuts weigh most.
  int large_order = 300;
  // Up to this density, annealing follows the edges. Above it, it takes whole rows of the matrix.
  double annealed_density = 0.15;

  // From this order, and up to this mean degree, a root tries the linear relaxation with cycles.
  // `bound` has no point to judge it by, and so starts at the second order.
  int cycle_order = 150;
  int lattice_order = 1000;
  double cycle_degree = 16;
  // The cycles keep the tree if they leave at most this share of the plain bound's gap. At the
  // second share the root needs no semidefinite bound with them.
  double linear_share = 0.05;
  double tight_share = 0.02;
  // A tree of cycles doubles with about each edge of the gap. Beyond so many for each variable,
  // dense cuts get the root after all, up to this order if the cycles leave less than this share,
  // as on a lattice.
  double linear_edges = 0.001;
  int dense_lattice_order = 3500;
  double lattice_share = 0.6;
  // Above this order the splitting takes too long to gain anything, and so do dense cuts on a
  // matrix below this density.
  int dense_order = 1500;
  double sparse_density = 0.05;

  // Under rows, the linear relaxation suits up to so many products for each variable and each term
  // of a row, and up to so many rows for each variable.
  double linear_pairs = 8;
  double linear_rows = 50;
  // A large root gives it the tree at once if it leaves `linear_share` of the termwise bound's gap.
  // Otherwise it has to leave less than the semidefinite relaxations, or if it is quick at most
  // this many times their gap.
  double linear_lag = 1.2;
  // Whether one-hot groups get their multipliers by message passing first.
  bool passes_messages = true;

  // The splitting is tried if at most this share of the variables is 1, without and with rows. Up
  // to the third share it nearly always wins, and so is ahead from the start.
  double splitting_share = 0.25;
  double splitting_row_share = 0.45;
  double favourite_share = 0.15;
  // It gets the tree if it leaves this share of the cut loop's gap, since its nodes cost more; and
  // as the favourite, already if it leaves the second share of the plain bound's.
  double winning_share = 0.8;
  double clear_share = 0.1;

  // Bounds from outside the tree are first due after so many seconds.
  double survey_seconds = 0.25;

  // Whether a search for several points proves that it has the best ones. If not, it keeps those
  // that it happens to meet.
  bool completes_pool = true;
  // That proof's tree may drop no point for being no better than another.
  bool keeps_every_point = false;

  // These follow from the traits.
  bool has_rows;
  bool needs_proof;
  double memory_limit;  // The work on one node may always take 10 MB.

  bool is_large(int order) const { return order > large_order; }
  bool anneals_edges(const Symmetric& q) const;
  bool suits_cycles(const Symmetric& q) const;
  bool is_large_and_sparse(const Symmetric& q) const;

  // Bytes for the work on one node.
  static double dense_workspace(int order);
  static double sparse_workspace(const Symmetric& q);
  double workspace(const Symmetric& q) const;
  bool has_room(const Symmetric& q) const;

  // The nodes of a tree on q are sparse above this order.
  int largest_dense(const Symmetric& q) const;

  // One line for the log.
  std::string describe(const Symmetric& q) const;
};

}  // namespace spherebound
