// The reductions before a search: fix by roof duality, eliminate, part at the cut vertices, and
// eliminate again. Checkpoints count in what is left, and name it by a fingerprint. So a new step
// needs a switch, as the roof has, by which a search can go back to the chain of an older file.
#pragma once

#include "presolve/blocks.hpp"
#include "presolve/elimination.hpp"
#include "presolve/roof.hpp"

namespace spherebound {

class Presolve {
 public:
  // Whether q is sparse and large enough to repay a try.
  static bool suits(const Symmetric& q);

  Presolve(const Context& context, const Symmetric& q, bool tries_roof);
  bool has_roof() const { return has_roof_; }

  // As in Elimination, but a block's spins are relative to the vertex that it hangs on.
  const Symmetric& rest() const { return second_.rest(); }
  double offset() const { return first_.offset() + second_.offset() + roof_.shift().offset; }
  double offset_error() const;
  double error() const { return first_.error() + second_.error() + roof_.shift().error; }

  // The steps after the roof, for a proof.
  const Elimination& first() const { return first_; }
  const Blocks& blocks() const { return blocks_; }
  const Elimination& second() const { return second_; }

  // Of the rest, to the last bit. It is never 0.
  std::uint64_t fingerprint() const;

  Spins restrict(const Spins& x) const {
    return second_.restrict(blocks_.restrict(first_.restrict(has_roof_ ? roof_.restrict(x) : x)));
  }
  Spins expand(const Spins& own) const {
    const Spins x = first_.expand(blocks_.expand(second_.expand(own)));
    return has_roof_ ? roof_.expand(x) : x;
  }

 private:
  Roof roof_;
  bool has_roof_;
  Elimination first_;
  Blocks blocks_;
  Elimination second_;
};

}  // namespace spherebound
