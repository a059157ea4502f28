// Sums of 5 or 7 literals, by local search from the pool's binding cuts, or from random literals if
// none binds.
#include "cuts/separator.hpp"

namespace spherebound {
namespace {

// It makes `starts` searches and keeps `quota` cuts, for each variable.
void find_sums(const Task& task, Separator& separator, int size, double quota, double starts) {
  const Matrix<float>& x = separator.point();
  Separator::Request request = separator.request(quota);
  const int n = x.rows();
  const int searches = static_cast<int>(separator.quotas().sum_effort * starts * n);
  SumSearch& search = separator.sum_search();
  std::vector<int> binding;
  for (int k = 0; k < std::ssize(request.pool); ++k) {
    const WeightedCut& entry = request.pool[k];
    if (entry.weight > 0 && entry.cut.constraint == Cut::kSum && size_of(entry.cut) <= size)
      binding.push_back(k);
  }
  for (int start = 0; start < searches && n >= size; ++start) {
    if (start % 256 == 255 && Separator::must_stop(task.context)) break;
    const Cut seed =
        binding.empty()
            ? Cut{.literals = {literal(task.random.below(n), 1)}}
            : request.pool[binding[task.random.below(static_cast<int>(binding.size()))]].cut;
    Cut cut = search.search(seed, size, task.random);
    double square = size;
    for (int a = 0; a < size; ++a) {
      const float* const row = x[variable_of(cut.literals[a])];
      for (int b = 0; b < a; ++b) {
        square += 2 * sign_of(cut.literals[a]) * sign_of(cut.literals[b]) *
                  static_cast<double>(row[variable_of(cut.literals[b])]);
      }
    }
    if (square < 1 && normalize_sum(cut))
      separator.consider(cut, (1 - square) / 2 / Separator::norm_of_sum(size), request);
  }
  separator.deliver(request);
}

// Longer sums wait until no shorter cut is violated by this much.
bool suits_sums(const Separator& separator, double violation) {
  return separator.quotas().sum_effort > 0 && separator.worst_violation() < violation;
}

}  // namespace

const CutFamily kSumsOfFive{
    "sums of 5", [](const Task&, const Separator& separator) { return suits_sums(separator, 0.2); },
    [](const Task& task, Separator& separator) { find_sums(task, separator, 5, 3, 6); }};

const CutFamily kSumsOfSeven{
    "sums of 7", [](const Task&, const Separator& separator) { return suits_sums(separator, 0.1); },
    [](const Task& task, Separator& separator) { find_sums(task, separator, 7, 2, 4); }};

}  // namespace spherebound
