#include "linalg/cholesky.hpp"

#include "linalg/product.hpp"
#include "linalg/rounding.hpp"
#include "linalg/simd.hpp"

namespace spherebound {
namespace {

using namespace simd;

// Rows per large product. More feeds BLAS better, and leaves more work to the thin products.
constexpr int kPanel = 96;

// Factorises up to kPad rows whose diagonal block starts at their first column, in row `first`.
bool factorize_strip(View<double> strip, int first, std::vector<int>* negatives) {
  using P = Wide<double>;
  double reciprocal[kPad], minus_sign[kPad];
  bool is_plain = strip.rows == kPad;
  for (int i = 0; i < strip.rows; ++i) {
    double pivot = strip[i][i];
    minus_sign[i] = -1;
    if (pivot < 0 && negatives != nullptr) {
      negatives->push_back(first + i);
      pivot = -pivot;
      minus_sign[i] = 1;
      is_plain = false;
    }
    if (!(pivot > 0 && pivot < kInfinity)) return false;
    reciprocal[i] = 1 / std::sqrt(pivot);
    scale<P>(strip[i], reciprocal[i], kPad);
    for (int k = i + 1; k < strip.rows; ++k)
      add_scaled<P>(strip[k], minus_sign[i] * strip[i][k], strip[i], kPad);
  }
  for (int i = 1; i < strip.rows; ++i) std::fill_n(strip[i], i, 0.0);
  if (!is_plain) {
    const int width = padded(strip.cols) - kPad;
    for (int i = 0; i < strip.rows && width > 0; ++i) {
      for (int k = 0; k < i; ++k)
        add_scaled<P>(strip[i] + kPad, minus_sign[k] * strip[k][i], strip[k] + kPad, width);
      scale<P>(strip[i] + kPad, reciprocal[i], width);
    }
    return true;
  }
  for (int col = kPad; col < strip.cols; col += kWidth<double, P>) {
    P solved[kPad];
    SPHEREBOUND_UNROLL
    for (int i = 0; i < kPad; ++i) {
      P known = splat<P>(0.0);
      SPHEREBOUND_UNROLL
      for (int k = 0; k < i; ++k) known = pmadd(splat<P>(strip[k][i]), solved[k], known);
      solved[i] = pmul(psub(load<P>(strip[i] + col), known), splat<P>(reciprocal[i]));
      store(strip[i] + col, solved[i]);
    }
  }
  return true;
}

}  // namespace

void subtract_products(const Context& context, Input<double> left, Input<double> right,
                       View<double> c, std::span<const int> negatives, int from, bool accumulate) {
  multiply(context, left, right, c, {.scale = -1, .transpose_a = true, .accumulate = accumulate});
  for (const int row : negatives) {
    if (row < from || row >= from + left.rows) continue;
    multiply(context, left.middle_rows(row - from, 1), right.middle_rows(row - from, 1), c,
             {.scale = 2, .transpose_a = true, .accumulate = true});
  }
}

bool cholesky(const Context& context, View<double> a, std::vector<int>* negatives) {
  assert(a.rows == a.cols || padded(a.rows) <= a.cols);
  // Takes rows `from` to `first` - 1 of U out of the `height` rows that start at `first`.
  const auto subtract_rows = [&](int from, int first, int height) {
    if (from == first) return;
    const int width = a.cols - first;
    subtract_products(context, a.block(from, first, first - from, height),
                      a.block(from, first, first - from, width),
                      a.block(first, first, height, width),
                      negatives != nullptr ? std::span(*negatives) : std::span<int>(), from);
  };
  for (int panel = 0; panel < a.rows; panel += kPanel) {
    const int end = std::min(panel + kPanel, a.rows);
    if (panel > 0 && !context.may_go_on()) return false;
    subtract_rows(0, panel, end - panel);
    for (int first = panel; first < end; first += kPad) {
      const int height = std::min(kPad, end - first);
      subtract_rows(panel, first, height);
      if (!factorize_strip(a.block(first, first, height, a.cols - first), first, negatives))
        return false;
    }
  }
  return true;
}

void solve_with_cholesky(View<const double> upper, View<double> b) {
  const int width = padded(b.cols);
  for (int i = 0; i < b.rows; ++i) {
    for (int k = 0; k < i; ++k) add_scaled(b[i], -upper[k][i], b[k], width);
    scale(b[i], 1 / upper[i][i], width);
  }
  for (int i = b.rows - 1; i >= 0; --i) {
    for (int k = i + 1; k < b.rows; ++k) add_scaled(b[i], -upper[i][k], b[k], width);
    scale(b[i], 1 / upper[i][i], width);
  }
}

}  // namespace spherebound
