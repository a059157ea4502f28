#include "proof/sparse_cholesky.hpp"

#include "linalg/cholesky.hpp"
#include "linalg/product.hpp"

namespace spherebound {
namespace {

// Entries of fronts between two looks for an interrupt.
constexpr double kPollEntries = 3e5;
// Rows of an update for each product, if the front has enough pivots to feed BLAS.
constexpr int kWideRows = 192;
constexpr int kWidePivots = 24;

}  // namespace

bool SparseCholesky::analyze(const Context& context, const Symmetric& q) {
  std::optional<Fronts> plan = plan_fronts(context, q);
  if (!plan) return false;
  plan_ = std::move(*plan);
  return plan_.bytes <= context.memory_limit;
}

// The later positions that the pivots or the updates from `children` on touch. False if the plan
// has passed one of them by.
bool SparseCholesky::find_border(const Symmetric& q, int first, int end, std::size_t children) {
  border_.clear();
  const auto touch = [&](int k) {
    if (k < end || mark_[k] == end) return;
    mark_[k] = end;
    border_.push_back(k);
  };
  for (std::size_t at = children < updates_.size() ? updates_[children].positions
                                                   : positions_.size();
       at < positions_.size(); ++at) {
    if (positions_[at] < first) return false;
    touch(positions_[at]);
  }
  for (int k = first; k < end; ++k) {
    column_[k] = k - first;
    q.for_row(plan_.tree.vertex[k], [&](int j, double) { touch(plan_.tree.position[j]); });
  }
  std::ranges::sort(border_);
  for (int a = 0; a < std::ssize(border_); ++a) column_[border_[a]] = padded(end - first) + a;
  return true;
}

// Takes the updates from `children` on off the stacks.
void SparseCholesky::add_children(std::size_t children, int pivots) {
  for (; updates_.size() > children; updates_.pop_back()) {
    const Update& update = updates_.back();
    const std::span columns = std::span(positions_).subspan(update.positions);
    for (int& entry : columns) entry = column_[entry];
    const double* from = entries_.data() + update.entries;
    for (std::size_t a = 0; a < columns.size(); ++a) {
      const int skipped = columns[a] < pivots ? 0 : padded(pivots);
      double* const row = (skipped == 0 ? panel_ : update_)[columns[a] - skipped];
      for (const int column : columns.subspan(a)) row[column - skipped] += *from++;
    }
    positions_.resize(update.positions);
    entries_.resize(update.entries);
  }
}

void SparseCholesky::leave_update(const Context& context, int pivots) {
  const int size = update_.rows();
  if (size == 0) return;
  updates_.push_back({positions_.size(), entries_.size()});
  positions_.insert(positions_.end(), border_.begin(), border_.end());
  const View<double> solved = panel_.view().block(0, padded(pivots), pivots, size);
  const int step = pivots >= kWidePivots && size > kWideRows ? kWideRows : 2 * kPad;
  for (int first = 0; first < size; first += step) {
    const int height = std::min(step, size - first);
    multiply(context, solved.block(0, first, pivots, height),
             solved.block(0, first, pivots, size - first),
             update_.view().block(first, first, height, size - first),
             {.scale = -1, .transpose_a = true, .accumulate = true});
    for (int a = first; a < first + height; ++a)
      entries_.insert(entries_.end(), update_[a] + a, update_[a] + size);
    if (step == kWideRows) context.check_interrupt();
  }
}

bool SparseCholesky::factorize(const Context& context, const Symmetric& q,
                               std::span<const double> diagonal) {
  const EliminationTree& tree = plan_.tree;
  updates_.clear();
  positions_.clear();
  entries_.clear();
  entries_.reserve(plan_.most_waiting);
  column_.resize(q.order);
  mark_.assign(q.order, 0);
  terms_.assign(q.order, 0);
  longest_sum_ = 0;
  double unpolled = 0;
  int first = 0;
  for (const int end : plan_.ends) {
    std::size_t children = updates_.size();
    while (children > 0 && positions_[updates_[children - 1].positions] < end) --children;
    if (!find_border(q, first, end, children)) return false;
    const int pivots = end - first;
    const int size = static_cast<int>(border_.size());
    panel_.set_zero(pivots, size > 0 ? padded(pivots) + size : pivots);
    update_.set_zero(size, size);
    for (int k = first; k < end; ++k) {
      double* const row = panel_[k - first];
      row[k - first] = diagonal[tree.vertex[k]];
      q.for_row(tree.vertex[k], [&](int j, double value) {
        if (tree.position[j] > k) row[column_[tree.position[j]]] = -value;
      });
      longest_sum_ = std::max(longest_sum_, terms_[k] + pivots);
    }
    for (const int k : border_) terms_[k] += pivots;
    add_children(children, pivots);
    if (!cholesky(context, panel_)) return false;
    leave_update(context, pivots);
    first = end;
    if ((unpolled += std::pow(pivots + size + kPad, 2)) < kPollEntries) continue;
    if (!context.may_go_on()) return false;
    unpolled = 0;
  }
  return first == q.order && updates_.empty();
}

}  // namespace spherebound
