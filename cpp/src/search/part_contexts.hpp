// Gives a part what its nodes share: its lattice, its share of the gap, and its incumbent.
#pragma once

#include "search/parts.hpp"
#include "search/tree/node.hpp"
#include "spherebound/search.hpp"

namespace spherebound {

// Runs a step that the search can do without, and that the time limit may cut short.
using Prepare = std::function<void(const std::function<void(const Context&)>& step)>;

struct PartContext {
  Symmetric storage;
  std::optional<Incumbent> incumbent;
  std::optional<TreeContext> tree;
};

class PartContexts {
 public:
  // All that is passed by reference must outlive it. The lattice is that of the model.
  PartContexts(const Problem& problem, const SearchOptions& options, const Plan& plan,
               const Parts& parts, const Lattice& lattice, Prepare prepare);

  // `rounding` bounds what the lifting has done to the objective, and `bound` its x'Qx.
  void open(int k, double rounding, double bound, const Deadline& clock, ProofLog* proof,
            PartContext& part) const;

 private:
  Lattice lattice_of(const Symmetric& q, const Lattice& whole) const;
  AllowedGap allowed_gap(int k, const Lattice& lattice, double rounding, double bound) const;

  const Problem& problem_;
  const Lifted& lifted_ = problem_.lifted();
  const SearchOptions& options_;
  const Plan& plan_;
  const Parts& parts_;
  const Lattice& lattice_;
  const Prepare prepare_;
  Lattice presolved_lattice_;
};

}  // namespace spherebound
