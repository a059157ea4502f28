#include "search/exact_pass.hpp"

#include "model/evaluation.hpp"

namespace spherebound {
namespace {

struct Component {
  std::vector<int> variables;
  Model model;  // In those variables, without the constant.
};

// Those of the model's own terms, since lifting may have rounded a coupling away. Under constraints
// there is one.
std::vector<Component> split(const Model& model) {
  std::vector<int> leader(model.n, 0);
  if (model.constraints.empty()) std::iota(leader.begin(), leader.end(), 0);
  const auto find = [&](int i) {
    while (leader[i] != i) i = leader[i] = leader[leader[i]];
    return i;
  };
  for_objective(model, [&](const Term& term) {
    if (term.value != 0 && std::min(term.i, term.j) != kOne) leader[find(term.i)] = find(term.j);
  });

  std::vector<Component> components;
  std::vector<int> owner(model.n, -1), position(model.n);
  for (int i = 0; i < model.n; ++i) {
    int& own = owner[find(i)];
    if (own < 0) {
      own = static_cast<int>(components.size());
      components.push_back({{}, {0, model.sense, model.domain, {}, {}, model.constraints}});
    }
    position[i] = components[own].model.n++;
    components[own].variables.push_back(i);
  }
  const auto place = [&](int i) { return i == kOne ? kOne : position[i]; };
  for_objective(model, [&](const Term& term) {
    if (is_constant(term, model.domain)) return;
    components[owner[find(std::max(term.i, term.j))]].model.terms.push_back(
        {place(term.i), place(term.j), term.value});
  });
  return components;
}

// Whether each term has its best value at x.
bool is_best_by_terms(const Model& model, std::span<const double> x) {
  const double sign = model.sense == Sense::kMaximize ? 1 : -1;
  return std::ranges::all_of(model.terms, [&](const Term& term) {
    const double best =
        model.domain == Domain::kSpin ? std::abs(term.value) : std::max(sign * term.value, 0.0);
    return sign * value_at(term, x) == best;
  });
}

}  // namespace

std::optional<double> ExactPass::search(const Problem& part, std::span<const int> variables,
                                        const Work& work) {
  const Lifted& lifted = part.lifted();
  const Lattice lattice = find_lattice({}, part.model());
  Incumbent incumbent(part, least_gain(lattice));
  std::vector<double> start;
  for (const int i : variables) start.push_back(x_[i]);
  incumbent.offer(to_spins(start, part.order()));

  const TreeContext shared{{lifted.q, lifted.constraints, part.model()},
                           incumbent,
                           plan_,
                           {std::ldexp(lifted.sign, lifted.exponent), lifted.sign * lifted.offset},
                           part.order() > part.model().n,
                           part.order()};
  Tree tree(shared, memory_, root_frontier(lifted.q, nodes_));
  work(tree, part.order());
  nodes_ = tree.summary().nodes;
  const std::vector<double> best = to_point(part.model(), incumbent.point());
  for (std::size_t a = 0; a < variables.size(); ++a) x_[variables[a]] = best[a];
  return tree.summary().open_nodes == 0 ? std::optional(lattice.slack) : std::nullopt;
}

void ExactPass::run(const Work& work) {
  const FloatMode mode(FloatMode::kKeep);
  double total = 0;
  std::vector<double> own;
  for (Component& component : split(model_)) {
    own.clear();
    for (const int i : component.variables) own.push_back(x_[i]);
    if (is_best_by_terms(component.model, own)) continue;
    const auto slack = search(Problem(std::move(component.model)), component.variables, work);
    if (!slack) return;
    total = add_up(total, *slack);
  }
  slack_ = total;
}

}  // namespace spherebound
