#include "correlation/entry_newton.hpp"

#include "linalg/product.hpp"

namespace spherebound {

bool EntryNewton::prepare_block(const Context& context, const System& system,
                                std::span<const int> rows, Block& block) {
  const int n = system.vectors.rows();
  const int size = static_cast<int>(rows.size());
  const Workspace<double>& work = double_;
  const int count = work.side.cols();
  if (count == 0) return false;
  Matrix<double> own, squares;  // A row for each eigenvector.
  own.resize(n, size);
  double base = 0;
  for (int k = 0; k < n; ++k) {
    for (int a = 0; a < size; ++a) own[k][a] = system.vectors[k][rows[a]];
  }
  for (const int i : rows) {
    for (const int j : rows) base += std::min(system.base[i][j], 1.0) / size / size;
  }
  const int first = sign_ < 0 ? 0 : n - count;
  block.basis.resize(size, size);
  multiply(context, own.view().middle_rows(first, count), own.view().middle_rows(first, count),
           block.basis.view(), {.transpose_a = true});
  Vector values;
  if (!eigensolver_.decompose(context, block.basis, values)) return false;
  block.basis_transposed.assign_transposed(block.basis.view());
  squares.resize(n, size);
  multiply(context, own, block.basis_transposed, squares.view());
  entries(squares) = entries(squares).square();
  turned_.resize(size, count);
  multiply(context, squares, work.omega, turned_.view(), {.transpose_a = true});
  small_.resize(size, size);
  multiply(context, turned_, squares.view().middle_rows(first, count), small_.view());
  block.inverse.resize(size, size);
  for (int a = 0; a < size; ++a) {
    for (int b = 0; b < size; ++b)
      block.inverse[a][b] =
          1 / (base + std::max((sign_ < 0) + sign_ * (small_[a][b] + small_[b][a]), 1e-9));
  }
  return true;
}

// product_ = about the inverse of the Hessian, times residual_
void EntryNewton::precondition(const Context& context, const System& system) {
  entries(product_) = entries(residual_) * entries(preconditioner_);
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    const std::vector<int>& rows = system.blocks[k];
    const int size = static_cast<int>(rows.size());
    small_.resize(size, size);
    turned_.resize(size, size);
    const auto turn = [&](const Matrix<double>& left, const Matrix<double>& right) {
      multiply(context, left, small_, turned_.view());
      multiply(context, turned_, right, small_.view());
    };
    for (int a = 0; a < size; ++a) {
      for (int b = 0; b < size; ++b) small_[a][b] = residual_[rows[a]][rows[b]];
    }
    turn(blocks_[k].basis, blocks_[k].basis_transposed);
    entries(small_) *= entries(blocks_[k].inverse);
    turn(blocks_[k].basis_transposed, blocks_[k].basis);
    for (int a = 0; a < size; ++a) {
      for (int b = 0; b < size; ++b)
        product_[rows[a]][rows[b]] =
            system.free[rows[a]][rows[b]] * (small_[a][b] + small_[b][a]) / 2;
    }
  }
}

void EntryNewton::prepare(const Context& context, const System& system) {
  const Vector& values = system.values;
  const int n = system.vectors.rows();
  const int rank = static_cast<int>(values.end() - std::ranges::upper_bound(values, 0.0));
  const bool complement = 2 * rank > n;
  const int count = complement ? n - rank : rank;
  const int first = complement ? 0 : n - rank;
  sign_ = complement ? -1 : 1;
  Workspace<double>& work = double_;
  work.transposed.assign(system.vectors.view().middle_rows(first, count));
  work.side.assign_transposed(work.transposed.view());
  // These columns of Omega: whole where they stand for two blocks, and halved where for one.
  work.omega.resize(n, count);
  for (int b = 0; b < n; ++b) {
    const bool inside = b >= first && b < first + count;
    for (int a = 0; a < count; ++a)
      work.omega[b][a] = inside ? 0.5 : values[first + a] / (values[first + a] - values[b]);
  }

  // The Hessian's diagonal, less a term that is small and costs n^4.
  product_.set_zero(n, n);
  if (count > 0) {
    search_.resize(n, n);
    entries(search_) = entries(system.vectors).square();
    work.left.resize(n, count);
    multiply(context, search_, work.omega, work.left.view(), {.transpose_a = true});
    multiply(context, work.left, search_.view().middle_rows(first, count), product_.view());
  }
  entrywise_.assign(system.base);
  preconditioner_.resize(n, n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      const double scale = system.scales[i] * system.scales[j];
      const double whole = complement ? scale * scale : 0;
      const double curvature = std::max(whole + sign_ * (product_[i][j] + product_[j][i]), 0.0);
      entrywise_[i][j] += whole;
      preconditioner_[i][j] =
          system.free[i][j] != 0 ? 1 / (system.base[i][j] + curvature + 1e-100) : 0;
    }
  }
  blocks_.resize(system.blocks.size());
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    if (!prepare_block(context, system, system.blocks[k], blocks_[k])) blocks_.resize(k);
  }
  if (!system.single) return;
  single_.vectors.assign(system.vectors);
  single_.side.assign(work.side);
  single_.transposed.assign(work.transposed);
  single_.omega.assign(work.omega);
}

// product_ = Hessian * search_
template <class T>
void EntryNewton::apply(const Context& context, const System& system, Workspace<T>& work) {
  const int n = search_.rows();
  const int count = work.side.cols();
  if (count == 0) {
    entries(product_) = entries(entrywise_) * entries(search_);
    return;
  }
  work.left.resize(n, count);
  work.right.resize(n, count);
  work.square.resize(n, n);
  View<const T> vectors;
  if constexpr (std::is_same_v<T, double>) {
    vectors = system.vectors;
    multiply(context, search_, work.side, work.left.view());
  } else {
    vectors = work.vectors;
    entries(work.square) = entries(search_).template cast<T>();
    multiply(context, work.square, work.side, work.left.view());
  }
  multiply(context, vectors, work.left, work.right.view());
  entries(work.right) *= entries(work.omega);
  multiply(context, vectors, work.right, work.left.view(), {.transpose_a = true});
  multiply(context, work.left, work.transposed, work.square.view(), {.scale = sign_});
  for (int first = 0; first < n; first += kPad) {
    const int last = std::min(first + kPad, n);
    for (int j = first; j < n; ++j) {
      for (int i = first; i < std::min(last, j + 1); ++i)
        work.square[i][j] = work.square[j][i] += work.square[i][j];
    }
  }
  entries(product_) = entries(entrywise_) * entries(search_) +
                      entries(system.free) * entries(work.square).template cast<double>();
}

int EntryNewton::solve(const Context& context, const System& system, Matrix<double>& direction) {
  prepare(context, system);
  const int n = system.vectors.rows();
  direction.set_zero(n, n);
  search_.set_zero(n, n);
  residual_.resize(n, n);
  auto residual = entries(residual_);
  auto search = entries(search_);
  const auto size = [&] { return (residual * entries(system.units)).matrix().norm(); };
  residual = -entries(system.gradient);
  // The system is solved for a gradient of size 1, which keeps float32 in its range.
  const double scale = size();
  if (!(scale > 0)) return 0;
  residual /= scale;
  double previous = 1;
  int products = 0;
  // The direction is of no use without time for the decomposition that tests it.
  const Work next{.products = 4.0 * n * n * double_.side.cols(), .decomposed = n};
  while (products < system.most_products &&
         (products == 0 || (context.fits(next) && !context.is_late()))) {
    context.check_interrupt();
    precondition(context, system);
    const double energy = (residual * entries(product_)).sum();
    search = entries(product_) + energy / previous * search;
    previous = energy;
    system.single ? apply(context, system, single_) : apply(context, system, double_);
    ++products;
    const double curvature = (search * entries(product_)).sum();
    if (!(curvature > 0)) break;
    entries(direction) += energy / curvature * scale * search;
    residual -= energy / curvature * entries(product_);
    if (size() * scale <= system.enough) break;
  }
  return products;
}

}  // namespace spherebound
