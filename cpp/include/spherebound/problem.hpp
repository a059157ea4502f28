// A Boolean quadratic program: problem (1) of the paper.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

namespace spherebound {

enum class Sense { kMaximize, kMinimize };

// Spin variables are -1 or 1; binary variables are 0 or 1.
enum class Domain { kSpin, kBinary };

// The index that stands for the number 1, so that a Term can be linear or constant.
inline constexpr std::int32_t kOne = -1;

// value * x[i] * x[j]. Repeated terms add up.
struct Term {
  std::int32_t i = kOne;
  std::int32_t j = kOne;
  double value = 0;
};

enum class Relation : std::int8_t { kAtMost = -1, kEqual = 0, kAtLeast = 1 };

// The sum of the terms, compared with rhs.
struct Constraint {
  std::vector<Term> terms;
  Relation relation = Relation::kAtMost;
  double rhs = 0;
};

// The objective is x'(dense)x plus the terms.
struct Model {
  int n = 0;
  Sense sense = Sense::kMaximize;
  Domain domain = Domain::kSpin;
  std::vector<double> dense;  // Empty, or n by n; it need not be symmetric.
  std::vector<Term> terms;
  std::vector<Constraint> constraints;
};

// Gives a variable a value of its domain.
struct Fixing {
  int variable = 0;
  int value = 1;
};

// What became of a variable of the original problem under Problem::fix: it is `value` times this
// variable of the smaller problem, which is kOne if it was fixed.
struct Origin {
  int variable = kOne;
  int value = 1;
};

struct Lifted;
class Bisection;

// A checked Model together with its form (2). Any number of threads may read one Problem.
class Problem {
 public:
  // Throws std::invalid_argument for a bad size or index, and for coefficients that are not finite.
  explicit Problem(Model model = {});
  Problem(Problem&&) noexcept;
  Problem& operator=(Problem&&) noexcept;
  ~Problem();

  // Becomes Problem(model) in the storage that it already has. After a throw it is empty.
  void assign(const Model& model);

  const Model& model() const { return bisection_ ? expanded().model_ : model_; }

  // The paper's N: n, or n + 1 if there is a homogenising variable, which is then the last.
  int order() const;

  // The objective at x, which has n entries.
  double evaluate(std::span<const double> x) const;

  // Whether x meets every constraint, to 2^-50 of the sum of the sizes of its coefficients.
  bool is_feasible(std::span<const double> x) const;

  // The problem in the other variables, in their order, with the same constraints. It is exact.
  Problem fix(std::span<const Fixing> fixings) const;

  // One entry for each variable of the problem that `fix` was first called on; else empty.
  std::span<const Origin> origin() const { return origin_; }

  // For the library's own use.
  const Lifted& lifted() const { return bisection_ ? *expanded().lifted_ : *lifted_; }

 private:
  friend class Bisection;
  const Problem& expanded() const;

  Model model_;
  std::vector<Origin> origin_;
  std::unique_ptr<Lifted> lifted_;
  std::unique_ptr<Bisection> bisection_;  // If there is one, it stands for the members above.
};

}  // namespace spherebound
