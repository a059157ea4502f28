// The constraints of a linear relaxation: a problem's own, and then cuts in any order. The last
// spin is the number 1.
#pragma once

#include <optional>

#include "proof/knapsacks.hpp"

namespace spherebound {

struct LinearCut {
  enum class Family { kSum, kProduct, kCycle, kCount };

  Family family = Family::kSum;
  std::vector<int> literals;
  int row = 0;   // Of a product, or of a count that is no clique.
  int most = 0;  // Of a count.
  bool operator==(const LinearCut&) const = default;
};

class LinearRows {
 public:
  // The constraints must outlive the use.
  void begin(const Constraints& own, int order);

  // Refuses a cut that is not valid by its form, or by the rows.
  bool add(LinearCut cut);

  const Constraints& all() const { return all_; }
  const Constraints& own() const { return *own_; }
  const std::vector<LinearCut>& cuts() const { return cuts_; }
  const Knapsacks& knapsacks();

 private:
  const Constraints* own_ = nullptr;
  int order_ = 0;
  Constraints all_;
  std::vector<LinearCut> cuts_;
  std::optional<Knapsacks> knapsacks_;
  std::vector<Term> scratch_;
};

}  // namespace spherebound
