#include "cuts/cheap_bounds.hpp"

#include "splitting/polytope.hpp"

namespace spherebound {
namespace {

// What a triangle takes while it is a constraint: bytes, and time in multiply-adds.
constexpr double kTriangleBytes = 250;
constexpr double kTriangleWork = 8000;

// x_i x_j >= 0 under a cost, and x_i x_j <= x_i under a gain: visit(i, j, sign of j, multiplier).
template <class Visit>
void for_triangles(const Context& context, const Symmetric& q, const Visit& visit) {
  const int last = q.order - 1;
  for (int i = 0; i < last; ++i) {
    if (i % 64 == 63) context.check_interrupt();
    q.for_row(i, [&](int j, double value) {
      if (j > i && j < last && value != 0) visit(i, j, value < 0 ? 1 : -1, 2 * std::abs(value));
    });
  }
}

}  // namespace

// Each entry of the star is a sum of at most N terms, and their sizes add up to 2 sum |Q_ij|.
double termwise_bound(const Context& context, const Objective& objective) {
  const Symmetric& q = objective.q;
  if (q.order == 0) return 0;
  Vector star(q.order, 0);
  q.for_row(q.order - 1, [&](int j, double value) { star[j] = 2 * value; });
  CompensatedSum constant;
  for_triangles(context, q, [&](int i, int j, int sign, double z) {
    star[i] += z;
    star[j] += sign * z;
    constant.add(z);
  });
  const double margin = 4 * kEpsilon * (q.order + 8.0) * objective.absolute_sum + kUnderflowMargin;
  return constant.value() + as_vector(star).lpNorm<1>() + margin;
}

void prove_termwise(Task& task, Lagrangian& lagrangian) {
  const Context& context = task.context;
  const Symmetric& q = task.objective.q;
  const int last = q.order - 1;
  if (task.objective.alpha > 0 || last < 2 ||
      !(termwise_bound(context, task.objective) < task.bracket.upper.value()))
    return;
  const double pairs = static_cast<double>((as_vector(q.stored()).array() != 0).count()) / 2;
  if (kTriangleBytes * pairs > context.memory_limit ||
      !context.fits({.products = kTriangleWork * pairs})) {
    return context.note("proof: no time or memory to state the coefficients that can help as cuts");
  }
  Multiplied multiplied{task.constraints, Vector(task.constraints.size(), 0), {}};
  for_triangles(context, q, [&](int i, int j, int sign, double z) {
    multiplied.add(task.constraints, q.order,
                   {.literals = {literal(i, 1), literal(j, sign), literal(last, 1)}}, z);
  });
  Task tightened = task.under(multiplied.constraints);
  Task& dualized = lagrangian.dualize(tightened, multiplied.z);
  dualized.bracket.upper.offer_trivial(dualized.objective);
  lagrangian.collect(tightened);
  context.note("proof: the sum of the coefficients that can help is the best bound so far");
}

}  // namespace spherebound
