// The objective plus sum z_k g_k. For any admissible z, v(alpha) under the constraints is at most
// the v(alpha) of this without them, plus `constant`.
#pragma once

#include <optional>

#include "model/constraints.hpp"
#include "proof/objective.hpp"

namespace spherebound {

class Dualized {
 public:
  // An entry of z that is not admissible counts as 0. Without the objective, it is sum z_k g_k
  // alone, at alpha = 0. The constraints must not change while this is in use.
  void form(const Objective& objective, const Constraints& constraints, std::span<const double> z,
            bool with_objective);

  const Objective& objective() const { return *objective_; }
  bool has_objective() const { return has_objective_; }
  const Vector& z() const { return z_; }
  const std::vector<Cut>& cuts() const { return constraints_->cuts; }
  const std::vector<int>& cycles() const { return constraints_->cycles; }

  // sum z_k constant_k, and all that rounding and the tolerance of the constraints may hide.
  double constant() const { return constant_; }

 private:
  const Constraints* constraints_ = nullptr;
  bool has_objective_ = true;
  Vector z_;
  double constant_ = 0;
  Symmetric matrix_;
  std::optional<Objective> objective_;
  std::vector<Term> pairs_;
};

}  // namespace spherebound
