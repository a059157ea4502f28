// A Snapshot as nested tuples, in the layout of `Snapshot` in core.pyi.
#include "snapshot.hpp"

#include <unordered_map>

namespace spherebound::bindings {
namespace {

using Child = std::tuple<int, int, int, double, double>;  // A merge, a bound and an estimate.
// The penalty, the work of an enumeration, and the optimism of a CutState.
using Steering = std::tuple<double, double, double>;
using Warm = std::tuple<Array<float>, Array<double>, Array<std::int32_t>, Array<float>, Steering>;
using Family = std::tuple<Contraction, std::vector<Child>, std::optional<Warm>>;
using Fields = std::tuple<int, double, int, double, Spins, double, std::int64_t,
                          std::vector<Family>, std::uint64_t>;

Warm to_warm(const CutState& state) {
  Array<float> factor({state.factor.rows(), state.factor.cols()});
  for (int i = 0; i < state.factor.rows(); ++i)
    std::copy_n(state.factor[i], state.factor.cols(), factor.mutable_data(i));
  std::vector<Cut> cuts;
  std::vector<float> weights;
  for (const WeightedCut& entry : state.cuts) {
    cuts.push_back(entry.cut);
    weights.push_back(static_cast<float>(entry.weight));
  }
  return {factor, to_array(state.z), to_array(cuts), to_array(weights),
          Steering{state.penalty, state.enumeration_work, state.optimism}};
}

void from_warm(const Warm& warm, CutState& state) {
  const auto& [factor, z, cuts, weights, steering] = warm;
  const int rank = static_cast<int>(factor.shape(1));
  state.factor.assign(
      View<const float>{factor.data(), static_cast<int>(factor.shape(0)), rank, rank});
  state.z.assign(z.data(), z.data() + z.size());
  state.cuts.resize(weights.size());
  for (py::ssize_t k = 0; k < weights.size(); ++k) {
    state.cuts[k] = {{cuts.at(k, 0)}, weights.at(k)};
    for (int a = 0; a < Cut::kMostLiterals; ++a) state.cuts[k].cut.literals[a] = cuts.at(k, 1 + a);
  }
  std::tie(state.penalty, state.enumeration_work, state.optimism) = steering;
}

}  // namespace

py::object to_python(const Snapshot& snapshot, bool warm) {
  std::vector<Family> families;
  std::unordered_map<const Parent*, std::size_t> places;
  for (const Node& node : snapshot.frontier.open) {
    const Parent& parent = *node.parent;
    const auto [place, is_new] = places.emplace(&parent, families.size());
    if (is_new) {
      // Only the state of the cut loop travels, so other nodes start cold.
      const bool with_state = warm && !parent.splitting && parent.state.factor.rows() > 0;
      families.emplace_back(parent.contraction, std::vector<Child>(),
                            with_state ? std::optional(to_warm(parent.state)) : std::nullopt);
    }
    const Merge merge = node.merge.value_or(Merge{0, 0, 0});
    std::get<1>(families[place->second])
        .emplace_back(merge.i, merge.j, merge.sign, node.bound, node.estimate);
  }
  return py::make_tuple(snapshot.exponent, snapshot.rounding, snapshot.part, snapshot.solved_bound,
                        snapshot.x, snapshot.frontier.closed_bound, snapshot.frontier.nodes,
                        families, snapshot.presolve);
}

Snapshot to_snapshot(const py::object& fields) {
  Snapshot snapshot;
  std::vector<Family> families;
  try {
    std::tie(snapshot.exponent, snapshot.rounding, snapshot.part, snapshot.solved_bound, snapshot.x,
             snapshot.frontier.closed_bound, snapshot.frontier.nodes, families, snapshot.presolve) =
        fields.cast<Fields>();
  } catch (const py::cast_error&) {
    throw py::value_error("a field has the wrong type or size");
  }
  for (const auto& [contraction, children, warm] : families) {
    const auto parent = std::make_shared<Parent>();
    parent->contraction = contraction;
    if (warm) from_warm(*warm, parent->state);
    for (const auto& [i, j, sign, bound, estimate] : children) {
      snapshot.frontier.open.push_back(
          {parent, sign == 0 ? std::nullopt : std::optional(Merge{i, j, sign}), bound, estimate});
    }
  }
  return snapshot;
}

}  // namespace spherebound::bindings
