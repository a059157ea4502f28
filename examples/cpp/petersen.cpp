// Bounds the maximum cut of the Petersen graph, then one node of a search tree below it.
#include <cstdio>
#include <spherebound/solver.hpp>

namespace sb = spherebound;

int main() {
  sb::Model model;
  model.n = 10;
  const auto add_edge = [&](int i, int j) {  // It counts (1 - x_i x_j) / 2.
    model.terms.push_back({sb::kOne, sb::kOne, 0.5});
    model.terms.push_back({i, j, -0.5});
  };
  for (int i = 0; i < 5; ++i) {
    add_edge(i, (i + 1) % 5);
    add_edge(i, i + 5);
    add_edge(i + 5, (i + 2) % 5 + 5);
  }
  const sb::Problem problem(model);

  sb::Solver solver;
  sb::Options options;
  sb::Result root;
  solver.bound(problem, options, root);
  std::printf("every cut is at most %.3f\n", root.value);

  // Can a cut of 12 edges leave vertex 0 on the side of all its neighbours?
  const sb::Fixing fixings[] = {{0, 1}, {1, 1}, {4, 1}, {5, 1}};
  options.cutoff = 11.9;
  sb::Result child;
  solver.bound(problem.fix(fixings), options, child, &root);
  if (child.value <= *options.cutoff) {
    std::printf("cuts of the child are at most %.1f: pruned\n", *options.cutoff);
  } else {
    std::printf("the child stays open\n");
  }
}
