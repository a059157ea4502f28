#include "proof/sparse_cholesky.hpp"

#include "linalg/cholesky.hpp"
#include "linalg/rounding.hpp"

namespace spherebound {
namespace {

// Entries of fronts between two looks for an interrupt.
constexpr double kPollEntries = 3e5;
// Rows of an update for each product, if the front has enough pivots to feed BLAS.
constexpr int kWideRows = 192;
constexpr int kWidePivots = 24;
// Rows that are taken out of the last block in one product.
constexpr int kPendingRows = 128;
// No rounding needs more of alpha than this share.
constexpr double kMostSpare = 1e-3;

}  // namespace

bool SparseCholesky::analyze(const Context& context, const Symmetric& q) {
  std::optional<Fronts> plan = plan_fronts(context, q);
  if (!plan) return false;
  plan_ = std::move(*plan);
  return plan_.bytes <= context.memory_limit;
}

double SparseCholesky::work(int rank) const {
  return plan_.work + rank * (plan_.column_work + 1.0 * plan_.tree.order() * rank);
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

// Adds the rows of the updates from `children` on that belong to the pivots, or the other rows.
void SparseCholesky::add_children(std::size_t children, int pivots, bool to_panel) {
  Matrix<double>& to = to_panel ? panel_ : update_;
  const int skipped = to_panel ? 0 : padded(pivots);
  const int first_of_v = to.cols() - rank_;
  for (std::size_t child = children; child < updates_.size(); ++child) {
    const std::size_t first = updates_[child].positions;
    const std::size_t end =
        child + 1 < updates_.size() ? updates_[child + 1].positions : positions_.size();
    const std::span columns = std::span(positions_).subspan(first, end - first);
    if (to_panel) {
      for (int& entry : columns) entry = column_[entry];
    }
    const double* from = entries_.data() + updates_[child].entries;
    for (std::size_t a = 0; a < columns.size(); from += columns.size() - a++ + rank_) {
      if ((columns[a] < pivots) != to_panel) continue;
      double* const row = to[columns[a] - skipped];
      const double* entry = from;
      for (const int column : columns.subspan(a)) row[column - skipped] += *entry++;
      for (int k = 0; k < rank_; ++k) row[first_of_v + k] += entry[k];
    }
  }
}

void SparseCholesky::flush_corner(const Context& context) {
  const View<double> solved = pending_.view().middle_rows(0, pending_rows_);
  subtract_products(context, solved, solved, corner_, pending_negatives_, 0);
  pending_rows_ = 0;
  pending_negatives_.clear();
}

bool SparseCholesky::factorize_panel(const Context& context, int first_of_v) {
  negatives_.clear();
  if (rank_ == 0) return cholesky(context, panel_);
  if (!cholesky(context, panel_, &negatives_)) return false;
  negative_pivots_ += static_cast<int>(negatives_.size());
  for (int i = 0; i < panel_.rows(); ++i) {
    const double* const row = panel_[i];
    const double* const end = row + first_of_v;
    const bool is_negative = std::ranges::binary_search(negatives_, i);
    const int first = i / kPad * kPad;
    square_ += (is_negative ? 3 : 1) * rows::dot(row + first, row + first, first_of_v - first);
    square_of_v_ += (is_negative ? 3 : 1) * rows::dot(end, end, pending_.stride());
    if (is_negative) pending_negatives_.push_back(pending_rows_);
    std::copy_n(end, rank_, pending_[pending_rows_]);
    if (++pending_rows_ == kPendingRows) flush_corner(context);
  }
  return negative_pivots_ <= rank_;
}

// Sets the upper triangle, and the columns of V.
void SparseCholesky::form_update(const Context& context, int pivots) {
  const int size = update_.rows();
  const int width = update_.cols();
  const int step = pivots >= kWidePivots && size > kWideRows ? kWideRows : 2 * kPad;
  for (int first = 0; first < size; first += step) {
    const int height = std::min(step, size - first);
    const View<double> solved =
        panel_.view().block(0, padded(pivots) + first, pivots, width - first);
    subtract_products(context, solved.block(0, 0, pivots, height), solved,
                      update_.view().block(first, first, height, width - first), negatives_, 0,
                      false);
    if (step == kWideRows) context.check_interrupt();
  }
}

void SparseCholesky::push_update() {
  const int size = update_.rows();
  if (size == 0) return;
  updates_.push_back({positions_.size(), entries_.size()});
  positions_.insert(positions_.end(), border_.begin(), border_.end());
  for (int a = 0; a < size; ++a) {
    const double* const end = update_[a] + update_.cols();
    entries_.insert(entries_.end(), update_[a] + a, update_[a] + size);
    entries_.insert(entries_.end(), end - rank_, end);
  }
}

bool SparseCholesky::factorize_corner(const Context& context, View<const double> factor,
                                      double alpha, double spare) {
  flush_corner(context);
  negatives_.clear();
  if (!cholesky(context, corner_, &negatives_) || negative_pivots_ + std::ssize(negatives_) > rank_)
    return false;
  for (int k = 0; k < rank_; ++k) {
    const int first = k / kPad * kPad;
    square_of_v_ += 3 * rows::dot(corner_[k] + first, corner_[k] + first, corner_.stride() - first);
  }
  double mass = 0;
  for (int i = 0; i < factor.rows; ++i) mass += rows::dot(factor[i], factor[i], padded(rank_));
  const double n = factor.rows;
  const double shift = 2 * kEpsilon * (longest_sum_ + rank_ + 8.0) * square_;
  const double share = 2 * kEpsilon * (n + 3.0 * rank_ + 8) * (alpha * square_of_v_ + 1);
  added_margin_ = n * (shift + std::max(2 * share - spare, 0.0) * alpha * mass);
  return share < 0.25 && added_margin_ < kInfinity;
}

bool SparseCholesky::factorize(const Context& context, const Symmetric& q,
                               std::span<const double> diagonal, View<const double> factor,
                               double alpha, double spare) {
  const EliminationTree& tree = plan_.tree;
  rank_ = alpha > 0 ? factor.cols : 0;
  updates_.clear();
  positions_.clear();
  entries_.clear();
  entries_.reserve(plan_.most_waiting);
  column_.resize(q.order);
  mark_.assign(q.order, 0);
  terms_.assign(q.order, 0);
  longest_sum_ = negative_pivots_ = pending_rows_ = 0;
  square_ = square_of_v_ = added_margin_ = 0;
  pending_negatives_.clear();
  pending_.resize(kPendingRows, rank_);
  spare = spare > 0 ? std::min(spare, kMostSpare) : 0;
  const double reciprocal = rank_ > 0 ? (1 + spare + 4 * kEpsilon) / alpha : 0;
  corner_.set_zero(rank_, rank_);
  for (int k = 0; k < rank_; ++k) corner_[k][k] = -reciprocal;
  double unpolled = 0;
  int first = 0;
  for (const int end : plan_.ends) {
    std::size_t children = updates_.size();
    while (children > 0 && positions_[updates_[children - 1].positions] < end) --children;
    if (!find_border(q, first, end, children)) return false;
    const int pivots = end - first;
    const int size = static_cast<int>(border_.size());
    const int later = rank_ > 0 ? padded(size) + rank_ : size;
    panel_.set_zero(pivots, later > 0 ? padded(pivots) + later : pivots);
    update_.resize(size, later);
    for (int k = first; k < end; ++k) {
      double* const row = panel_[k - first];
      row[k - first] = diagonal[tree.vertex[k]];
      q.for_row(tree.vertex[k], [&](int j, double value) {
        if (tree.position[j] > k) row[column_[tree.position[j]]] = -value;
      });
      if (rank_ > 0) std::copy_n(factor[tree.vertex[k]], rank_, row + panel_.cols() - rank_);
      longest_sum_ = std::max(longest_sum_, terms_[k] + pivots);
    }
    for (const int k : border_) terms_[k] += pivots;
    add_children(children, pivots, true);
    if (!factorize_panel(context, panel_.cols() - rank_)) return false;
    form_update(context, pivots);
    add_children(children, pivots, false);
    if (children < updates_.size()) {
      positions_.resize(updates_[children].positions);
      entries_.resize(updates_[children].entries);
      updates_.resize(children);
    }
    push_update();
    first = end;
    if ((unpolled += std::pow(pivots + later + kPad, 2)) < kPollEntries) continue;
    if (!context.may_go_on()) return false;
    unpolled = 0;
  }
  return first == q.order && updates_.empty() &&
         (rank_ == 0 || factorize_corner(context, factor, alpha, spare));
}

}  // namespace spherebound
