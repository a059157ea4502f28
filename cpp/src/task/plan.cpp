#include "task/plan.hpp"

#include <stdexcept>

namespace spherebound {
namespace {

constexpr Plan::Setting kPlanSettings[] = {
    {"presolves", &Plan::presolves, 0, 1},
    {"roofs", &Plan::roofs, 0, 1},
    {"reduces", &Plan::reduces, 0, 1},
    {"searches", &Plan::searches, 0, 1},
    {"enumerated_order", &Plan::enumerated_order, 2, 20},
    {"enumerated_row_order", &Plan::enumerated_row_order, 2, 20},
    {"circuit_work", &Plan::circuit_work, 0, 1e6},
    {"sphere_work", &Plan::sphere_work, 0, 1e6},
    {"plain_ellipsoid", &Plan::plain_ellipsoid, 0, 1},
    {"cut_ellipsoid", &Plan::cut_ellipsoid, 0, 1},
    {"ellipsoid_order", &Plan::ellipsoid_order, 0, 1000},
    {"ellipsoid_work", &Plan::ellipsoid_work, 1, 1e5},
    {"frozen_work", &Plan::frozen_work, 0, 1e12},
    {"large_order", &Plan::large_order, 2, 1e6},
    {"annealed_density", &Plan::annealed_density, 0, 1},
    {"cycle_order", &Plan::cycle_order, 0, 1e6},
    {"lattice_order", &Plan::lattice_order, 0, 1e6},
    {"cycle_degree", &Plan::cycle_degree, 0, 1e6},
    {"linear_share", &Plan::linear_share, 0, 1e30},
    {"tight_share", &Plan::tight_share, 0, 1e30},
    {"linear_edges", &Plan::linear_edges, 0, 1e30},
    {"dense_lattice_order", &Plan::dense_lattice_order, 0, 1e6},
    {"lattice_share", &Plan::lattice_share, 0, 1e30},
    {"dense_order", &Plan::dense_order, 2, 1e6},
    {"sparse_density", &Plan::sparse_density, 0, 1},
    {"linear_pairs", &Plan::linear_pairs, -1, 1e6},
    {"linear_rows", &Plan::linear_rows, 0, 1e6},
    {"linear_lag", &Plan::linear_lag, 0, 1e30},
    {"passes_messages", &Plan::passes_messages, 0, 1},
    {"splitting_share", &Plan::splitting_share, 0, 1},
    {"splitting_row_share", &Plan::splitting_row_share, 0, 1},
    {"favourite_share", &Plan::favourite_share, 0, 1},
    {"winning_share", &Plan::winning_share, 0, 1e30},
    {"clear_share", &Plan::clear_share, 0, 1e30},
    {"survey_seconds", &Plan::survey_seconds, 0, 1e6},
    {"completes_pool", &Plan::completes_pool, 0, 1},
};

double count_entries(const Symmetric& q) {
  return q.is_dense ? rows::add_up(q.stored()).nonzeros : static_cast<double>(q.values.size());
}

}  // namespace

std::span<const Plan::Setting> Plan::settings() { return kPlanSettings; }

Plan::Plan(const Traits& traits, const Overrides& overrides)
    : has_rows(traits.has_rows),
      needs_proof(traits.needs_proof),
      memory_limit(std::max(traits.memory_limit, 1e7)) {
  if (!traits.shortcuts) {
    presolves = reduces = searches = plain_ellipsoid = cut_ellipsoid = false;
    enumerated_order = enumerated_row_order = 2;
    circuit_work = sphere_work = 0;
  }
  for (const auto& entry : overrides) {
    const double value = entry.second;
    const auto setting = std::ranges::find_if(
        kPlanSettings, [&](const Setting& each) { return entry.first == each.name; });
    if (setting == std::end(kPlanSettings) || !(value >= setting->least && value <= setting->most))
      throw std::invalid_argument("the plan cannot take this " + entry.first);
    std::visit([&]<class T>(T Plan::* field) { this->*field = static_cast<T>(value); },
               setting->field);
  }
  if (needs_proof) {
    // The checker follows no flow, enumerates more slowly, and does so without the cuts.
    roofs = cut_ellipsoid = false;
    enumerated_order = enumerated_row_order;
    circuit_work = sphere_work = 0;
  }
  presolves = presolves && !has_rows && has_room(traits.q);
}

bool Plan::anneals_edges(const Symmetric& q) const {
  return !q.is_dense && count_entries(q) < annealed_density * q.order * q.order;
}

bool Plan::suits_cycles(const Symmetric& q) const {
  // A matrix that is stored dense is small, or has a degree of 0.3 N.
  return !has_rows && (q.is_dense ? q.order - 1 : count_entries(q) / q.order) <= cycle_degree;
}

bool Plan::is_large_and_sparse(const Symmetric& q) const {
  return !q.is_dense && q.order > dense_order &&
         count_entries(q) < sparse_density * q.order * q.order;
}

double Plan::dense_workspace(int order) { return 100.0 * order * order; }

double Plan::sparse_workspace(const Symmetric& q) {
  return 300 * static_cast<double>(q.stored().size() + q.order);
}

double Plan::workspace(const Symmetric& q) const {
  return q.order <= largest_dense(q) ? dense_workspace(q.order) : sparse_workspace(q);
}

bool Plan::has_room(const Symmetric& q) const {
  return std::min(dense_workspace(q.order), sparse_workspace(q)) <= memory_limit;
}

int Plan::largest_dense(const Symmetric& q) const {
  const double wanted = is_large_and_sparse(q) ? dense_order : q.order;
  return static_cast<int>(std::min(std::sqrt(memory_limit / dense_workspace(1)), wanted));
}

std::string Plan::describe(const Symmetric& q) const {
  std::string text = !has_room(q)                                ? "no node fits the memory limit"
                     : q.order > largest_dense(q)                ? "sparse nodes"
                     : q.order >= cycle_order && suits_cycles(q) ? "cycles first, then dense nodes"
                                                                 : "dense nodes";
  if (presolves) text += "; presolve";
  if (searches && is_large(q.order)) text += "; annealing beside the tree";
  if (needs_proof) text += "; only steps that a proof can state";
  return text;
}

}  // namespace spherebound
