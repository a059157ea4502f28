// An objective on a graph that falls into two sets of rows with no entry between them. Leaving
// entries of X out of |X|^2 only raises L, so v(alpha) is at most that of the first set, plus v(0)
// of the second, plus alpha / 2 for each entry of X outside the first block.
#pragma once

#include <optional>

#include "proof/objective.hpp"

namespace spherebound {

class Split {
 public:
  // The matrix is sparse. Throws std::logic_error if an entry joins the two sets.
  Split(const Objective& whole, const std::vector<bool>& is_second);
  Split(const Split&) = delete;

  const Objective& whole() const { return whole_; }
  const Objective& part(int side) const { return *parts_[side]; }
  const std::vector<int>& rows(int side) const { return rows_[side]; }

  // That last term, from above.
  double constant() const;

 private:
  const Objective& whole_;
  std::vector<int> rows_[2];
  Symmetric matrices_[2];
  std::optional<Objective> parts_[2];
};

}  // namespace spherebound
