#include "cuts/cheap_bounds.hpp"

#include "splitting/polytope.hpp"

namespace spherebound {

void prove_termwise(Task& task, Lagrangian& lagrangian) {
  const Symmetric& q = task.objective.q;
  const int last = q.order - 1;
  if (task.objective.alpha > 0 || last < 2) return;
  // x_i x_j >= 0 under a cost, and x_i x_j <= x_i under a gain.
  const auto for_triangles = [&](const auto& visit) {
    for (int i = 0; i < last; ++i) {
      q.for_row(i, [&](int j, double value) {
        if (j > i && j < last && value != 0) visit(i, j, value < 0 ? 1 : -1, 2 * std::abs(value));
      });
    }
  };
  Vector star(q.order, 0);
  q.for_row(last, [&](int j, double value) { star[j] = 2 * value; });
  double constant = 0;
  for_triangles([&](int i, int j, int sign, double z) {
    star[i] += z;
    star[j] += sign * z;
    constant += z;
  });
  if (!(constant + as_vector(star).lpNorm<1>() < task.bracket.upper.value())) return;

  Multiplied multiplied{task.constraints, Vector(task.constraints.size(), 0), {}};
  for_triangles([&](int i, int j, int sign, double z) {
    multiplied.add(task.constraints, q.order,
                   {.literals = {literal(i, 1), literal(j, sign), literal(last, 1)}}, z);
  });
  Task tightened = task.under(multiplied.constraints);
  Task& dualized = lagrangian.dualize(tightened, multiplied.z);
  dualized.bracket.upper.offer_trivial(dualized.objective);
  lagrangian.collect(tightened);
  task.context.note("proof: the sum of the coefficients that can help is the best bound so far");
}

}  // namespace spherebound
