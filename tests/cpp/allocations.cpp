// A reused Problem, Solver and Result allocate nothing once they have grown to fit their work.
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <new>
#include <random>
#include <spherebound/solver.hpp>

#ifndef __GLIBC__

int main() {
  std::puts("skipped: counting calls of malloc needs glibc");
  return 77;
}

#else

namespace {
volatile long allocations = 0;
void note_allocation() { allocations = allocations + 1; }
}  // namespace

// Eigen calls malloc itself, and every form of operator new ends in one of these.
extern "C" {
void* __libc_malloc(std::size_t size);
void* __libc_calloc(std::size_t count, std::size_t size);
void* __libc_realloc(void* old, std::size_t size);
void* __libc_memalign(std::size_t alignment, std::size_t size);

void* malloc(std::size_t size) noexcept {
  note_allocation();
  return __libc_malloc(size);
}
void* calloc(std::size_t count, std::size_t size) noexcept {
  note_allocation();
  return __libc_calloc(count, size);
}
void* realloc(void* old, std::size_t size) noexcept {
  note_allocation();
  return __libc_realloc(old, size);
}
void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  note_allocation();
  return __libc_memalign(alignment, size);
}
int posix_memalign(void** block, std::size_t alignment, std::size_t size) noexcept {
  *block = aligned_alloc(alignment, size);
  return *block != nullptr ? 0 : ENOMEM;
}
}

namespace {

namespace sb = spherebound;

constexpr int kProblems = 3;
constexpr int kWarmUpRounds = 2;

template <class Work>
long count_allocations(const Work& work) {
  const long before = allocations;
  work();
  return allocations - before;
}

bool counter_works() {
  constexpr std::align_val_t kWide{64};
  const long before = allocations;
  void* volatile block = std::malloc(8);  // Volatile, so that the compiler keeps the calls.
  std::free(block);
  block = operator new(8);
  operator delete(block);
  block = operator new(64, kWide);
  operator delete(block, kWide);
  return allocations - before == 3;
}

// Max-cut on a random graph of density 0.5.
sb::Model random_model(int n, unsigned seed) {
  std::mt19937 random(seed);
  sb::Model model;
  model.n = n;
  model.dense.assign(n * n, 0);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < i; ++j) {
      if (random() % 2 == 0) continue;
      model.dense[i * n + j] = -0.5;
      model.dense[i * n + i] += 0.5;
    }
  }
  return model;
}

bool is_steady(int n, double alpha) {
  std::vector<sb::Model> models;
  for (int seed = 0; seed < kProblems; ++seed) models.push_back(random_model(n, seed));
  sb::Options options;
  options.alpha = alpha;
  options.tol = 1e-4;
  options.method = sb::Method::kLowRank;

  sb::Problem problem;
  sb::Solver solver;
  sb::Result result;
  long in_assign = 0, in_cold = 0, in_warm = 0;
  bool proven = true;
  for (int round = 0; round <= kWarmUpRounds; ++round) {
    in_assign = in_cold = in_warm = 0;
    for (const sb::Model& model : models) {
      in_assign += count_allocations([&] { problem.assign(model); });
      if (result.n == n) {
        in_warm += count_allocations([&] { solver.bound(problem, options, result, &result); });
        proven = proven && result.certified && result.status == sb::Status::kConverged;
      }
      in_cold += count_allocations([&] { solver.bound(problem, options, result); });
      proven = proven && result.certified && result.status == sb::Status::kConverged;
    }
  }
  std::printf("n = %d, alpha = %g: %ld allocations in assign, %ld cold, %ld warm%s\n", n, alpha,
              in_assign, in_cold, in_warm, proven ? "" : "; a bound was not proven");
  return proven && in_assign + in_cold + in_warm == 0;
}

}  // namespace

int main() {
  if (!counter_works()) {
    std::puts("the counter misses malloc or operator new");
    return EXIT_FAILURE;
  }
  bool passed = true;
  for (const int n : {5, 20, 50, 100}) {
    for (const double alpha : {0.0, 0.01}) passed = is_steady(n, alpha) && passed;
  }
  return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}

#endif
