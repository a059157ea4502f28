// A Snapshot as nested tuples, in the layout of `Snapshot` in core.pyi.
#include "snapshot.hpp"

#include <unordered_map>

namespace spherebound::bindings {
namespace {

using Child = std::tuple<int, int, int, double, double>;  // A merge, a bound and an estimate.
using Family = std::tuple<Contraction, std::vector<Child>, py::bytes>;
using Fields = std::tuple<int, double, int, double, Spins, double, std::int64_t,
                          std::vector<Family>, std::uint64_t, double, StepRows>;

}  // namespace

StepRows to_rows(const std::vector<Statistics::Row>& statistics) {
  StepRows rows;
  for (const auto& [kind, name, calls, seconds, gain] : statistics)
    rows.emplace_back(kind, name, calls, seconds, gain);
  return rows;
}

py::object to_python(const Snapshot& snapshot, bool warm) {
  std::vector<Family> families;
  std::unordered_map<const Parent*, std::size_t> places;
  for (const Node& node : snapshot.frontier.open) {
    const Parent& parent = *node.parent;
    const auto [place, is_new] = places.emplace(&parent, families.size());
    if (is_new) {
      families.emplace_back(parent.contraction, std::vector<Child>(),
                            warm ? pack_kind(parent.kind) : "");
    }
    const Merge merge = node.merge.value_or(Merge{0, 0, 0});
    std::get<1>(families[place->second])
        .emplace_back(merge.i, merge.j, merge.sign, node.bound, node.estimate);
  }
  return py::make_tuple(snapshot.exponent, snapshot.rounding, snapshot.part, snapshot.solved_bound,
                        snapshot.x, snapshot.frontier.closed_bound, snapshot.frontier.nodes,
                        families, snapshot.presolve, snapshot.bound, to_rows(snapshot.statistics));
}

Snapshot to_snapshot(const py::object& fields) {
  Snapshot snapshot;
  std::vector<Family> families;
  StepRows rows;
  try {
    std::tie(snapshot.exponent, snapshot.rounding, snapshot.part, snapshot.solved_bound, snapshot.x,
             snapshot.frontier.closed_bound, snapshot.frontier.nodes, families, snapshot.presolve,
             snapshot.bound, rows) = fields.cast<Fields>();
  } catch (const py::cast_error&) {
    throw py::value_error("a field has the wrong type or size");
  }
  for (const auto& [kind, name, calls, seconds, gain] : rows)
    snapshot.statistics.push_back({kind, name, calls, seconds, gain});
  for (const auto& [contraction, children, kind] : families) {
    const auto parent = make_parent(contraction, unpack_kind(std::string_view(kind)));
    for (const auto& [i, j, sign, bound, estimate] : children) {
      snapshot.frontier.open.push_back(
          {parent, sign == 0 ? std::nullopt : std::optional(Merge{i, j, sign}), bound, estimate});
    }
  }
  return snapshot;
}

}  // namespace spherebound::bindings
