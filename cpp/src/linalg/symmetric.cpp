#include "linalg/symmetric.hpp"

#include "linalg/product.hpp"

namespace spherebound {

void Symmetric::assign(const Symmetric& other) {
  order = other.order;
  is_dense = other.is_dense;
  if (is_dense) return dense.assign(other.dense);
  starts = other.starts;
  columns = other.columns;
  values = other.values;
}

void Symmetric::assign_nonzeros(const Symmetric& other) {
  order = other.order;
  is_dense = false;
  starts.assign(1, 0);
  columns.clear();
  values.clear();
  for (int i = 0; i < order; ++i) {
    other.for_row(i, [&](int j, double value) {
      if (value == 0) return;
      columns.push_back(j);
      values.push_back(value);
    });
    starts.push_back(static_cast<int>(columns.size()));
  }
}

bool prefers_dense(int order, double nonzeros) {
  // A sparse entry costs about three dense ones, and tiny matrices do not repay the set-up.
  constexpr double kDensity = 0.3;
  constexpr int kAlwaysDense = 48;
  return order <= kAlwaysDense || nonzeros >= kDensity * order * order;
}

void multiply(const Context& context, const Symmetric& matrix, const Matrix<double>& factor,
              Matrix<double>& product) {
  assert(factor.rows() == matrix.order);
  product.resize(matrix.order, factor.cols());
  if (matrix.is_dense) return multiply(context, matrix.dense, factor, product.view());
  rows::multiply_sparse(matrix.starts.data(), matrix.columns.data(), matrix.values.data(), factor,
                        product.view());
}

void multiply(const Symmetric& matrix, std::span<const double> vector, std::span<double> product) {
  assert(std::min(std::ssize(vector), std::ssize(product)) >= padded(matrix.order));
  if (matrix.is_dense) {
    const int width = matrix.dense.stride();
    return multiply(Context{}, {vector.data(), 1, matrix.order, width}, matrix.dense,
                    View<double>{product.data(), 1, matrix.order, width});
  }
  // A long vector is mostly out of the cache, so its entries are asked for ahead of their use.
  constexpr int kAhead = 48;
  const int last = static_cast<int>(matrix.columns.size()) - 1;
  for (int i = 0; i < matrix.order; ++i) {
    double sum = 0;
    for (int k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k) {
      Eigen::internal::prefetch(&vector[matrix.columns[std::min(k + kAhead, last)]]);
      sum += matrix.values[k] * vector[matrix.columns[k]];
    }
    product[i] = sum;
  }
}

}  // namespace spherebound
