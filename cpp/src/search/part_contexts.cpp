#include "search/part_contexts.hpp"

namespace spherebound {

PartContexts::PartContexts(const Problem& problem, const SearchOptions& options, const Plan& plan,
                           const Parts& parts, const Lattice& lattice, Prepare prepare)
    : problem_(problem),
      options_(options),
      plan_(plan),
      parts_(parts),
      lattice_(lattice),
      prepare_(std::move(prepare)) {
  const std::optional<Presolve>& presolve = parts.presolve();
  if (!presolve) return;
  // The best value for each point of the rest is a value of the problem.
  presolved_lattice_ = lattice_of(lifted_.q, lattice_);
  presolved_lattice_.slack += 2 * presolve->error();
  presolved_lattice_.exact = presolved_lattice_.exact && presolve->error() == 0;
  if (!(presolved_lattice_.slack < presolved_lattice_.step / 8)) presolved_lattice_ = {};
}

Lattice PartContexts::lattice_of(const Symmetric& q, const Lattice& whole) const {
  Lattice found;
  prepare_([&](const Context& context) { found = find_lattice(context, q, lifted_, whole); });
  return found;
}

// The last part gets what the others have left of the gaps. An earlier one gets a share by its
// weight, of the least that they can come to.
AllowedGap PartContexts::allowed_gap(int k, const Lattice& lattice, double rounding,
                                     double bound) const {
  const std::optional<Presolve>& presolve = parts_.presolve();
  const double offset = std::clamp(std::ldexp(lifted_.offset, -lifted_.exponent), -1e200, 1e200);
  const double others = offset + parts_.others_value(k);
  const double spent = parts_.spent_gap();
  double absolute = std::min(std::ldexp(options_.absolute_gap, -lifted_.exponent), 1e200);
  // On exact whole numbers, `judge` takes the rounding out again.
  if (!(lattice.exact && lattice_.exact)) {
    const double lifting = 4 * (rounding + kEpsilon * std::abs(lifted_.offset));
    absolute = (1 - kRealTolerance) * absolute - std::ldexp(lifting, -lifted_.exponent) -
               2 * lattice.slack -
               (presolve ? 4 * (presolve->error() + presolve->offset_error()) : 0);
  }
  if (k != parts_.present()) return {.offset = others};
  if (parts_.is_last()) return {options_.gap, std::max(absolute - spent, 0.0), others, spent};
  const double value = others + parts_.bound(k) - parts_.gap(k);
  const double least_size = std::max({value, -(bound + offset), 0.0});
  const double left = std::max(std::max(options_.gap * least_size, absolute) - spent, 0.0);
  return {.absolute = parts_.share() * left, .offset = others};
}

void PartContexts::open(int k, double rounding, double bound, const Deadline& clock,
                        ProofLog* proof, PartContext& part) const {
  // The checker of a proof rounds otherwise, so bounds stay this share of sum |Q_ij| below a step.
  constexpr double kProofClearance = 1e-9;
  const Symmetric& q = parts_.matrix(k, part.storage);
  // The entries of a presolved part need not be on the model's lattice.
  const Lattice own = lattice_of(q, parts_.presolve() ? Lattice{kInfinity} : lattice_);
  // The checker knows the lattice of the whole only for the sum of the parts.
  const bool may_inherit = proof == nullptr || k + 1 == parts_.size();
  Lattice lattice = may_inherit && presolved_lattice_.step > own.step ? presolved_lattice_ : own;
  if (proof != nullptr)
    lattice.clearance = std::min(
        kProofClearance * absolute_sum(parts_.is_last() ? lifted_.q : q, 1), lattice.step / 8);
  part.incumbent.emplace(problem_, q, lattice, allowed_gap(k, lattice, rounding, bound));
  part.incumbent->offer(parts_.point(k));
  const double others = std::ldexp(parts_.others_value(k), lifted_.exponent);
  const Constraints& constraints = proof != nullptr ? proof->constraints() : lifted_.constraints;
  part.tree.emplace(TreeContext{
      {q, constraints, problem_.model(), proof == nullptr},
      *part.incumbent,
      plan_,
      {std::ldexp(lifted_.sign, lifted_.exponent), lifted_.sign * (others + lifted_.offset)},
      problem_.order() > problem_.model().n,
      plan_.largest_dense(q),
      &clock,
      proof,
      options_.lp ? &options_.lp : nullptr});
}

}  // namespace spherebound
