// The reductions before a search: eliminate, part at the cut vertices, and eliminate again.
// Checkpoints count in what is left, so a change here needs another version of their format.
#pragma once

#include "presolve/blocks.hpp"
#include "presolve/elimination.hpp"

namespace spherebound {

class Presolve {
 public:
  // Whether q is sparse and large enough to repay a try.
  static bool suits(const Symmetric& q);

  Presolve(const Context& context, const Symmetric& q);

  // As in Elimination, but a block's spins are relative to the vertex that it hangs on.
  const Symmetric& rest() const { return second_.rest(); }
  double offset() const { return first_.offset() + second_.offset(); }
  double offset_error() const;
  double error() const { return first_.error() + second_.error(); }

  // Of the rest, to the last bit. It is never 0.
  std::uint64_t fingerprint() const;

  Spins restrict(const Spins& x) const {
    return second_.restrict(blocks_.restrict(first_.restrict(x)));
  }
  Spins expand(const Spins& own) const {
    return first_.expand(blocks_.expand(second_.expand(own)));
  }

 private:
  Elimination first_;
  Blocks blocks_;
  Elimination second_;
};

}  // namespace spherebound
