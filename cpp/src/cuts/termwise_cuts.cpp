#include "cuts/termwise_cuts.hpp"

#include "splitting/polytope.hpp"

namespace spherebound {
namespace {

// What a triangle takes while it is a constraint: bytes, and time in multiply-adds.
constexpr double kTriangleBytes = 250;
constexpr double kTriangleWork = 8000;

}  // namespace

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
