#include "spherebound/solver.hpp"

#include "api/bound_call.hpp"

namespace spherebound {

class Solver::Impl {
 public:
  Workspace workspace;
  BoundCall call;
};

Solver::Solver() : impl_(std::make_unique<Impl>()) {}
Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

void Solver::bound(const Problem& problem, const Options& options, Result& result,
                   const Result* warm_start) {
  BoundCall& call = impl_->call;
  if (const auto start = call.begin(impl_->workspace, problem, options, warm_start))
    call.sweep_alone(*start);
  call.finish(result);
}

}  // namespace spherebound
