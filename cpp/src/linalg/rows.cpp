#include "linalg/rows.hpp"

#include <cmath>

#include "linalg/simd.hpp"

namespace spherebound::rows {

using simd::kWidth;
using simd::load;
using simd::pmadd;
using simd::splat;
using simd::Wide;

// Long rows go in four sums, since each addition waits for the one before.
template <class T>
T dot(const T* a, const T* b, std::ptrdiff_t size) {
  using P = Wide<T>;
  constexpr int kStep = kWidth<T, P>;
  if (size < 4 * kStep) return simd::dot(a, b, static_cast<int>(size));
  P sums[4] = {splat<P>(T(0)), splat<P>(T(0)), splat<P>(T(0)), splat<P>(T(0))};
  std::ptrdiff_t k = 0;
  for (; k + 4 * kStep <= size; k += 4 * kStep) {
    SPHEREBOUND_UNROLL
    for (int j = 0; j < 4; ++j)
      sums[j] = pmadd(load<P>(a + k + j * kStep), load<P>(b + k + j * kStep), sums[j]);
  }
  const T sum =
      simd::predux(simd::padd(simd::padd(sums[0], sums[1]), simd::padd(sums[2], sums[3])));
  return k == size ? sum : sum + simd::dot(a + k, b + k, static_cast<int>(size - k));
}

bool dot_in_parts(const double* a, const double* b, int size, double* parts) {
  using P = Wide<double>;
  using simd::padd, simd::psub;
  // As `sum_error`: total += value, and what that has lost.
  const auto add = [](P& total, P value) {
    const P sum = padd(total, value);
    const P part = psub(sum, total);
    const P lost = padd(psub(total, psub(sum, part)), psub(value, part));
    total = sum;
    return lost;
  };
  P lost = splat<P>(0.0);
  for (int lane = 0; lane < kPad; lane += kWidth<double, P>) {
    P high = splat<P>(0.0), low = high;
    for (int k = lane; k < size; k += kPad)
      lost =
          padd(lost, simd::pabs(add(low, add(high, simd::pmul(load<P>(a + k), load<P>(b + k))))));
    simd::store(parts + lane, high);
    simd::store(parts + kPad + lane, low);
  }
  return simd::predux(lost) == 0;
}

template <class T>
void combine(T* to, const T* base, T scale, const T* from, std::ptrdiff_t size) {
  using P = Wide<T>;
  const P factor = splat<P>(scale);
  std::ptrdiff_t k = 0;
  for (; k + kWidth<T, P> <= size; k += kWidth<T, P>)
    simd::store(to + k, pmadd(factor, load<P>(from + k), load<P>(base + k)));
  if (k < size) simd::store(to + k, pmadd(splat(scale), load(from + k), load(base + k)));
}

template <class T>
void scale(T* row, T by, std::ptrdiff_t size) {
  const auto factor = splat(by);
  for (std::ptrdiff_t k = 0; k < size; k += kWidth<T>)
    simd::store(row + k, simd::pmul(factor, load(row + k)));
}

template <class T, class U>
void convert(T* to, const U* from, std::ptrdiff_t size) {
  for (std::ptrdiff_t k = 0; k < size; ++k) to[k] = static_cast<T>(from[k]);
}

Totals add_up(std::span<const double> values) {
  using P = Wide<double>;
  constexpr std::size_t kStep = kWidth<double, P>;
  const P zero = splat<P>(0.0);
  P sum = zero, absolute_sum = zero, square = zero, largest = zero, nonzeros = zero;
  const auto add = [&](const double* from) {
    const P value = load<P>(from);
    const P size = simd::pabs(value);
    sum = simd::padd(sum, value);
    absolute_sum = simd::padd(absolute_sum, size);
    square = pmadd(value, value, square);
    largest = simd::pmax(largest, size);
    const P is_nonzero = Eigen::internal::pcmp_lt(zero, size);
    nonzeros = simd::padd(nonzeros, Eigen::internal::pand(is_nonzero, splat<P>(1.0)));
  };
  std::size_t k = 0;
  for (; k + kStep <= values.size(); k += kStep) add(values.data() + k);
  if (k < values.size()) {
    double rest[kStep] = {};
    std::ranges::copy(values.subspan(k), rest);
    add(rest);
  }
  return {simd::predux(sum), simd::predux(absolute_sum), simd::predux(square),
          Eigen::internal::predux_max(largest), simd::predux(nonzeros)};
}

// The last blocks overlap those before them. Bands keep a large matrix in the cache.
void add_transposed(View<double> to, double weight, View<const double> from) {
  using P = simd::Packet<double>;
  constexpr int kSide = kWidth<double>;
  constexpr int kBand = 128;
  const int n = from.rows;
  for (int i = 0; n < kSide && i < n; ++i) {
    for (int j = 0; j < n; ++j) to[i][j] = weight * (from[i][j] + from[j][i]);
  }
  const P factor = splat(weight);
  for (int band = 0; n >= kSide && band < n; band += kBand) {
    for (int row = 0; row < n; row += kSide) {
      for (int col = band; col < std::min(band + kBand, n); col += kSide) {
        const int i = std::min(row, n - kSide), j = std::min(col, n - kSide);
        Eigen::internal::PacketBlock<P, kSide> block;
        SPHEREBOUND_UNROLL
        for (int a = 0; a < kSide; ++a) block.packet[a] = load(from[j + a] + i);
        Eigen::internal::ptranspose(block);
        SPHEREBOUND_UNROLL
        for (int a = 0; a < kSide; ++a) {
          const P sum = simd::padd(load(from[i + a] + j), block.packet[a]);
          simd::store(to[i + a] + j, simd::pmul(factor, sum));
        }
      }
    }
  }
}

template <class T>
void normalize(View<T> matrix) {
  assert(matrix.rows == 0 || matrix.cols > 0);
  const int width = padded(matrix.cols);
  for (int i = 0; i < matrix.rows; ++i) {
    const T square = simd::dot(matrix[i], matrix[i], width);
    if (std::isnormal(square)) {
      simd::scale(matrix[i], 1 / std::sqrt(square), width);
    } else {
      std::fill_n(matrix[i], width, T(0));
      matrix[i][0] = 1;
    }
  }
}

template <class T>
void make_tangent(View<T> matrix, Input<T> unit_rows, double* along, double* across) {
  const int width = padded(matrix.cols);
  for (int i = 0; i < matrix.rows; ++i) {
    const T product = simd::dot(matrix[i], unit_rows[i], width);
    simd::add_scaled(matrix[i], -product, unit_rows[i], width);
    along[i] = product;
    if (across != nullptr) across[i] = simd::dot(matrix[i], matrix[i], width);
  }
}

template <class T>
void multiply_sparse(const int* starts, const int* columns, const T* values, Input<T> factor,
                     View<T> product) {
  const int width = static_cast<int>(factor.stride);
  const bool is_wide = simd::kHasWide<T> && width % kWidth<T, Wide<T>> == 0;
  for (int i = 0; i < product.rows; ++i) {
    const SparseRow<T> row{columns + starts[i], values + starts[i], starts[i + 1] - starts[i]};
    is_wide ? simd::multiply_row<Wide<T>>(row, factor.data, width, product[i])
            : simd::multiply_row(row, factor.data, width, product[i]);
  }
}

#define SPHEREBOUND_INSTANTIATE(T)                                  \
  template T dot(const T*, const T*, std::ptrdiff_t);               \
  template void combine(T*, const T*, T, const T*, std::ptrdiff_t); \
  template void scale(T*, T, std::ptrdiff_t);                       \
  template void normalize(View<T>);                                 \
  template void make_tangent(View<T>, Input<T>, double*, double*);  \
  template void multiply_sparse(const int*, const int*, const T*, Input<T>, View<T>);
SPHEREBOUND_INSTANTIATE(float)
SPHEREBOUND_INSTANTIATE(double)
#undef SPHEREBOUND_INSTANTIATE
template void convert(float*, const double*, std::ptrdiff_t);
template void convert(double*, const float*, std::ptrdiff_t);

}  // namespace spherebound::rows
