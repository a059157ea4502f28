#include "proof/verdict.hpp"

#include "model/evaluation.hpp"
#include "proof/incumbent.hpp"

namespace spherebound {

Verdict judge(const Model& model, const Lattice& lattice, const Findings& findings, double gap,
              double absolute_gap) {
  const ExactSum gain = exact_gain(model, findings.x);
  const double above = gain.rounded(1);
  const double bound = std::max(std::min(findings.bound, add_up(above, findings.lead)), above);
  const double distance = std::min(add_up(bound, -gain.rounded(-1)), findings.lead);
  const std::optional<double> slack =
      distance == 0 || distance < least_gain(lattice) ? lattice.slack : findings.slack;
  if (slack) return {std::min(bound, add_up(above, *slack)), true, true};
  if (absolute_gap > 0) {
    const double most =
        lattice.exact ? lattice.step * std::floor(distance / lattice.step) : distance;
    if (most <= absolute_gap) return {std::min(bound, add_up(above, most)), true, false};
  }
  const bool is_strict = lattice.step > 0 && gap == 0;
  return {bound, !is_strict && distance <= (gap + kRealTolerance) * std::abs(above), false};
}

}  // namespace spherebound
