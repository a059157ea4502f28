#include "linalg/cholesky.hpp"

#include "linalg/product.hpp"
#include "linalg/rounding.hpp"
#include "linalg/simd.hpp"

namespace spherebound {
namespace {

using namespace simd;

// Rows per large product. More feeds BLAS better, and leaves more work to the thin products.
constexpr int kPanel = 96;

// Takes rows `from` to `first` - 1 of U out of the `height` rows that start at `first`.
void subtract_rows(const Context& context, View<double> a, int from, int first, int height) {
  if (from == first) return;
  const int width = a.cols - first;
  multiply(context, a.block(from, first, first - from, height),
           a.block(from, first, first - from, width), a.block(first, first, height, width),
           {.scale = -1, .transpose_a = true, .accumulate = true});
}

// Factorises up to kPad rows whose diagonal block starts at their first column.
bool factorize_strip(View<double> strip) {
  double reciprocal[kPad];
  for (int i = 0; i < strip.rows; ++i) {
    const double pivot = strip[i][i];
    if (!(pivot > 0 && pivot < kInfinity)) return false;
    reciprocal[i] = 1 / std::sqrt(pivot);
    std::fill_n(strip[i], i, 0.0);
    scale(strip[i], reciprocal[i], kPad);
    for (int k = i + 1; k < strip.rows; ++k) add_scaled(strip[k], -strip[i][k], strip[i], kPad);
  }
  if (strip.rows < kPad) {
    const int width = padded(strip.cols) - kPad;
    for (int i = 0; i < strip.rows && width > 0; ++i) {
      for (int k = 0; k < i; ++k) add_scaled(strip[i] + kPad, -strip[k][i], strip[k] + kPad, width);
      scale(strip[i] + kPad, reciprocal[i], width);
    }
    return true;
  }
  for (int col = kPad; col < strip.cols; col += kWidth<double>) {
    Packet<double> solved[kPad];
    SPHEREBOUND_UNROLL
    for (int i = 0; i < kPad; ++i) {
      Packet<double> known = splat(0.0);
      SPHEREBOUND_UNROLL
      for (int k = 0; k < i; ++k) known = pmadd(splat(strip[k][i]), solved[k], known);
      solved[i] = pmul(psub(load(strip[i] + col), known), splat(reciprocal[i]));
      store(strip[i] + col, solved[i]);
    }
  }
  return true;
}

}  // namespace

bool cholesky(const Context& context, View<double> a) {
  assert(a.rows == a.cols || padded(a.rows) <= a.cols);
  for (int panel = 0; panel < a.rows; panel += kPanel) {
    const int end = std::min(panel + kPanel, a.rows);
    if (panel > 0 && !context.may_go_on()) return false;
    subtract_rows(context, a, 0, panel, end - panel);
    for (int first = panel; first < end; first += kPad) {
      const int height = std::min(kPad, end - first);
      subtract_rows(context, a, panel, first, height);
      if (!factorize_strip(a.block(first, first, height, a.cols - first))) return false;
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
