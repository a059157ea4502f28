// Writes the tree as it grows, in the records of docs/proofs.md. They name the root's variables.
#pragma once

#include <mutex>
#include <string>

#include "model/lifted.hpp"
#include "presolve/presolve.hpp"
#include "proof/linear_rows.hpp"
#include "proof/star_bound.hpp"
#include "search/nodes/subproblem.hpp"

namespace spherebound {

// A linear relaxation of an earlier node, whose objective is divided by 2^exponent.
struct LinearEvidence {
  const Subproblem& base;
  int exponent;
  const LinearRows& rows;
  const StarBound& bound;
};

// Why a bound on a node holds, in the variables and the scale of its task. With nothing set, the
// constraints leave no point.
struct Evidence {
  const UpperBound* upper = nullptr;
  // In its place, multipliers without cuts, and the order in which to set the variables, last
  // first.
  std::span<const double> y = {}, z = {};
  std::span<const int> order = {};
  // If it is finite, the points above it were enumerated. It is on x'Qx of the root.
  double level = kInfinity;
  const LinearEvidence* linear = nullptr;  // In place of all that.
};

class ProofLog {
 public:
  static constexpr std::string_view kFirstLine = "spherebound-proof 2\n";

  explicit ProofLog(const Lifted& lifted);

  // The problem's own, with so much more room for rounding that the checker can follow each step.
  const Constraints& constraints() const { return constraints_; }

  // A presolve without a roof comes first. Each part then has a tree of its own, on these variables
  // of the presolve's rest.
  void add(const Presolve& presolve);
  void begin_part(const std::vector<int>& variables);

  // The record of a bound, for `add`. The task is the subproblem over 2^exponent.
  std::string describe(std::uint64_t node, const Subproblem& subproblem, int exponent,
                       const Evidence& evidence) const;

  // Any thread may call these.
  void add(std::string_view record);
  // Returns the number of the child in which the two variables of the merge are equal. The other
  // child's is one more.
  std::uint64_t branch(std::uint64_t node, const Contraction& contraction, const Merge& merge);
  void close(std::uint64_t node);
  void end(double bound);
  std::string take();

 private:
  struct Claim;
  void state(const Subproblem& subproblem, int exponent, const Evidence& evidence,
             Claim& claim) const;
  void state(const LinearEvidence& linear, Claim& claim) const;

  Constraints constraints_;
  // Multipliers keep the scale of the core, where they cannot overflow, and get the problem's
  // signs.
  std::vector<int> exponents_;
  Lifted signs_;
  std::mutex mutex_;
  std::string waiting_;
  std::uint64_t branchings_ = 0;
};

}  // namespace spherebound
