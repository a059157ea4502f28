#include "search/nodes/active_node.hpp"

#include <utility>

#include "cuts/termwise_cuts.hpp"
#include "proof/enumeration.hpp"

namespace spherebound {

bool ActiveNode::build(const Contraction& from, std::span<const Merge> merges) {
  elimination_ = nullptr;
  if (!subproblem_.build(context_, *tree_, from, merges)) {
    context_.note("no point is left");
    lower(-kInfinity, {});
    return false;
  }
  context_ = budget_->context(subproblem_.q.order);
  context_.note("%d variables are left", subproblem_.q.order);
  return true;
}

bool ActiveNode::begin(const TreeContext& tree, const Node& node, const Options& options,
                       const std::function<void(double)>& report, bool is_sparse) {
  tree_ = &tree;
  parent_ = node.parent.get();
  options_ = &options;
  report_ = &report;
  bound_ = NodeBound(node.bound);
  number_ = node.number;
  subproblem_.is_sparse = is_sparse;
  context_ = budget_.emplace(options).context(tree.q.order);
  return build(parent_->contraction,
               node.merge ? std::span(&*node.merge, 1) : std::span<const Merge>());
}

bool ActiveNode::narrow(std::span<const Merge> merges, double excluded) {
  bound_.exclude(excluded);
  return build(subproblem_.contraction, merges);
}

bool ActiveNode::make_dense() {
  subproblem_.is_sparse = false;
  return build(subproblem_.contraction, {});
}

void ActiveNode::prepare_task(const Elimination* elimination) {
  elimination_ = elimination;
  // The engines want entries near 1, and merges may have taken the large ones out.
  const Symmetric& q = elimination != nullptr ? elimination->rest() : subproblem_.q;
  if (q.is_dense && !tree_->q.is_dense && plan().is_large(q.order) &&
      !prefers_dense(q.order, static_cast<double>(tree_->q.values.size()))) {
    scaled_.assign_nonzeros(q);
  } else {
    scaled_.assign(q);
  }
  context_.check_interrupt();
  const int exponent = scale_near_one(scaled_);
  scaling_ = {exponent, subproblem_.offset, subproblem_.error};
  if (elimination != nullptr) {
    double rounding = 0;
    accumulate(scaling_.offset, elimination->offset(), rounding);
    scaling_.error += elimination->error() + elimination->offset_error() + 2 * rounding;
  }
  budget_->set_units(
      {std::ldexp(tree_->units.scale, exponent), tree_->units.value(scaling_.offset)});
  const Objective& objective = objective_.emplace(scaled_, 0);
  random_ = Random(options_->seed);
  bracket_.clear();
  task_.emplace(Task{context_,
                     objective,
                     subproblem_.constraints,
                     {.tol = kRootTol, .norm = objective.norm * std::sqrt(objective.order)},
                     *budget_,
                     random_,
                     prover_,
                     bracket_});
  if (!subproblem_.constraints.terms.empty() && plan().is_large(q.order))
    task_->goal = strict_goal();
  context_.check_interrupt();
  bracket_.upper.offer_trivial(objective);
}

Goal ActiveNode::strict_goal() const {
  const double offset = budget_->units().offset / budget_->units().scale;
  return {
      .tol = Options().tol, .offset = std::isfinite(offset) ? offset : 0, .norm = objective_->norm};
}

double ActiveNode::skip_level() const {
  const Incumbent& incumbent = tree_->incumbent;
  return incumbent.value() > -kInfinity ? incumbent.skip_level() : incumbent.threshold();
}

Rounds ActiveNode::make_rounds(bool is_root) {
  const Deadline* const clock = tree_->clock;
  return Rounds(
      *task_,
      {[this] { return enough(); }, [this](const UpperBound& upper) { return finished(upper); },
       is_root && clock != nullptr && clock->limit() < kInfinity ? clock : nullptr,
       tree_->is_patient ? std::optional(bracket_.upper.value()) : std::nullopt});
}

bool ActiveNode::lower(double bound, const Evidence& evidence) {
  if (bound_.lower(bound)) {
    if (tree_->proof != nullptr)
      record_ = tree_->proof->describe(number_, subproblem_, scaling_.exponent, evidence);
    (*report_)(bound_.value());
  }
  return tree_->incumbent.closes(bound_.value());
}

bool ActiveNode::finished(const UpperBound& upper) {
  return finished(upper.is_certified() ? scaling_.unscaled(upper.value()) : kInfinity, {&upper});
}

bool ActiveNode::finished(double bound, const Evidence& evidence) {
  const double fall = bound_.value() - std::max(bound, tree_->incumbent.threshold());
  Tally::gain(tree_->units.distance(fall));
  return lower(bound, evidence);
}

// The checker prunes at the level, and so cannot confirm a bound below it.
bool ActiveNode::enumerated(double bound, Evidence evidence) {
  if (tree_->proof != nullptr) bound = evidence.level = skip_level();
  return finished(bound, evidence);
}

void ActiveNode::enumerate() {
  if (subproblem_.is_sparse && !make_dense()) return;
  const Tally tally("bound", "enumeration");
  const Collector collector{[&] { return tree_->incumbent.skip_level(); },
                            [&](const Spins& x) { offer(x, "enumeration"); }};
  enumerated(spherebound::enumerate(context_, subproblem_.q, subproblem_.constraints,
                                    subproblem_.offset, subproblem_.error, collector),
             {});
}

bool ActiveNode::enumerate_inputs() {
  const Constraints& constraints = tree_->constraints;
  const auto circuit =
      plan().circuit_work > 0 ? Circuit::find(tree_->model, tree_->q) : std::nullopt;
  if (!circuit) return false;
  double work = circuit->flip_work();
  for (const int k : circuit->open_rows())
    work += constraints.rows[k].end - constraints.rows[k].begin;
  const double order = std::min(tree_->q.order, 2 * plan().large_order);
  if (std::ldexp(work, circuit->inputs()) > plan().circuit_work * std::pow(order, 3) ||
      circuit->inputs() > 62)
    return false;
  const Tally tally("bound", "enumeration of inputs");
  const Collector collector{[&] { return tree_->incumbent.skip_level(); },
                            [&](const Spins& x) { offer_root(x, "enumeration"); }};
  return enumerated(spherebound::enumerate(context_, *circuit, tree_->q, constraints, collector),
                    {});
}

void ActiveNode::bound_termwise() {
  if (!tree_->has_one) return;
  const Tally tally("bound", "termwise");
  const double bound = scaling_.unscaled(termwise_bound(context_, *objective_));
  if (tree_->proof == nullptr) {
    finished(bound, {});
  } else if (bound < bound_.value()) {
    // The engines start from the task's bracket, so this proof stays out of it.
    Bracket own;
    Task task = task_->into(own);
    Lagrangian lagrangian;
    prove_termwise(task, lagrangian);
    finished(own.upper);
  }
}

void ActiveNode::end() {
  if (!record_.empty()) tree_->proof->add(std::exchange(record_, {}));
}

void ActiveNode::offer(const Spins& x, const char* source) {
  subproblem_.expand(elimination_ != nullptr ? elimination_->expand(x) : x, root_x_);
  offer_root(root_x_, source);
}

void ActiveNode::offer_root(const Spins& x, const char* source) {
  const double before = tree_->incumbent.value();
  if (!tree_->incumbent.offer(x)) return;
  Tally::gain(tree_->units.distance(tree_->incumbent.value() - before));
  context_.note("point: %.10g, from %s", tree_->units.value(tree_->incumbent.value()), source);
}

bool ActiveNode::is_look_due() {
  constexpr std::int64_t kLongestPause = 12;
  const double value = tree_->incumbent.value();
  if (value != std::exchange(looked_value_, value) || value == -kInfinity) idle_looks_ = 0;
  const std::int64_t pause = std::min(idle_looks_ / kLongestPause, kLongestPause);
  return idle_looks_++ % (pause + 1) == 0;
}

// Where the node excludes the point, the last of the merged variables decides.
Spins ActiveNode::known_point() const {
  const Spins known = tree_->incumbent.point();
  if (known.size() != subproblem_.contraction.size()) return {};
  Spins x(subproblem_.q.order);
  for (std::size_t k = 0; k < known.size(); ++k) {
    const int entry = subproblem_.contraction[k];
    x[variable_of(entry)] = static_cast<std::int8_t>(sign_of(entry) * known[k]);
  }
  return elimination_ != nullptr ? elimination_->restrict(x) : x;
}

Node ActiveNode::child(NodeKind kind, Merge merge, double estimate) const {
  return {make_parent(subproblem_.contraction, std::move(kind)), merge, bound_.value(),
          std::ldexp(estimate, scaling_.exponent) + scaling_.offset, bound_.excluded()};
}

}  // namespace spherebound
