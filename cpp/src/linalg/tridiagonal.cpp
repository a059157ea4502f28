#include "linalg/tridiagonal.hpp"

#include <cmath>

#include "linalg/rounding.hpp"
#include "linalg/simd.hpp"
#include "linalg/tiles.hpp"

namespace spherebound {
namespace {

using namespace simd;
using Reals = Wide<double>;
constexpr int kReals = kWidth<double, Reals>;

// With entries scaled to at most 1, a row or a coupling whose square is below this counts as 0.
constexpr double kNegligibleSquare = 1e-200;
constexpr int kMostStepsPerValue = 50;

// Copies the upper triangle over the lower one, scaled by a power of two. Returns its exponent.
int mirror_and_scale(View<double> a) {
  double largest = 0;
  for (int i = 0; i < a.rows; ++i) {
    for (int j = i; j < a.rows; ++j) largest = std::max(largest, std::abs(a[i][j]));
  }
  const int exponent = std::isnormal(largest) ? std::min(std::ilogb(largest) + 1, 1000) : 0;
  const double factor = std::ldexp(1, -exponent);
  for (int i = 0; i < a.rows; ++i) {
    for (int j = i; j < a.rows; ++j) a[j][i] = a[i][j] *= factor;
    std::fill(a[i] + a.rows, a[i] + padded(a.rows), 0.0);
  }
  return exponent;
}

// Row i becomes the u of the reflection I - uu' that clears it before column i - 1. couplings[i]
// joins i - 1 and i.
void reduce(View<double> a, double* diagonal, double* couplings, double* w) {
  for (int i = a.rows - 1; i >= 0; --i) {
    double* const u = a[i];
    const int width = padded(i);
    diagonal[i] = u[i];
    std::fill(u + i, u + padded(a.rows), 0.0);
    const double square = dot<Reals>(u, u, width);
    couplings[i] = 0;
    if (!(square > kNegligibleSquare)) {
      std::fill_n(u, width, 0.0);
      continue;
    }
    couplings[i] = std::copysign(std::sqrt(square), -u[i - 1]);
    const double half_square = square - couplings[i] * u[i - 1];
    u[i - 1] -= couplings[i];
    scale<Reals>(u, 1 / std::sqrt(half_square), width);
    multiply_tiled<double>({u, 1, i, width}, a.block(0, 0, i, i), {w, 1, i, width}, {});
    std::fill(w + i, w + width, 0.0);
    add_scaled<Reals>(w, -dot<Reals>(w, u, width) / 2, u, width);
    for (int j = 0; j < i; ++j) {
      const Reals by_u = splat<Reals>(-u[j]), by_w = splat<Reals>(-w[j]);
      double* const row = a[j];
      for (int k = 0; k < width; k += kReals) {
        store(row + k, pmadd(by_u, load<Reals>(w + k),
                             pmadd(by_w, load<Reals>(u + k), load<Reals>(row + k))));
      }
    }
  }
}

// Replaces the reflections with the rows of their product.
void form_basis(View<double> a, double* u) {
  for (int i = 0; i < a.rows; ++i) {
    const int width = padded(i);
    copy<Reals>(u, a[i], width);
    std::fill_n(a[i], padded(a.rows), 0.0);
    a[i][i] = 1;
    for (int j = 0; j < i; ++j) add_scaled<Reals>(a[j], -dot<Reals>(a[j], u, width), u, width);
  }
}

// A QL step with Wilkinson's shift on the block from `first` to `last`. Here couplings[i] joins i
// and i + 1.
void take_step(View<double> vectors, double* diagonal, double* couplings, int first, int last) {
  const double half = (diagonal[first + 1] - diagonal[first]) / 2;
  const double square = couplings[first] * couplings[first];
  const double root = std::copysign(std::sqrt(half * half + square), half);
  double bulge = diagonal[last] - diagonal[first] + square / (half + root);
  double sine = 1, cosine = 1, moved = 0;
  for (int i = last - 1; i >= first; --i) {
    const double outer = sine * couplings[i];
    const double inner = cosine * couplings[i];
    const double length = couplings[i + 1] = std::sqrt(outer * outer + bulge * bulge);
    if (length * length < kNegligibleSquare * kEpsilon) {
      diagonal[i + 1] -= moved;
      couplings[last] = 0;
      return;
    }
    sine = outer / length;
    cosine = bulge / length;
    const double lower = diagonal[i + 1] - moved;
    const double mixed = (diagonal[i] - lower) * sine + 2 * cosine * inner;
    moved = sine * mixed;
    diagonal[i + 1] = lower + moved;
    bulge = cosine * mixed - inner;
    const Reals s = splat<Reals>(sine), c = splat<Reals>(cosine), minus_s = splat<Reals>(-sine);
    double* const upper_row = vectors[i];
    double* const lower_row = vectors[i + 1];
    for (int k = 0; k < vectors.cols; k += kReals) {
      const Reals x = load<Reals>(upper_row + k), y = load<Reals>(lower_row + k);
      store(lower_row + k, pmadd(s, x, pmul(c, y)));
      store(upper_row + k, pmadd(minus_s, y, pmul(c, x)));
    }
  }
  diagonal[first] -= moved;
  couplings[first] = bulge;
  couplings[last] = 0;
}

}  // namespace

bool diagonalize(View<double> matrix, double* values, View<double> scratch) {
  const int n = matrix.rows;
  const int exponent = mirror_and_scale(matrix);
  reduce(matrix, values, scratch[0], scratch[1]);
  form_basis(matrix, scratch[1]);
  double* const couplings = scratch[2];
  std::copy_n(scratch[0] + 1, n - 1, couplings);
  couplings[n - 1] = 0;
  // The floor is far below what the reduction has already moved the matrix by.
  const auto is_split = [&](int i) {
    const double beside = std::abs(values[i]) + std::abs(values[i + 1]);
    return std::abs(couplings[i]) <= kEpsilon / 2 * std::max(beside, 1e-3);
  };
  for (int first = 0, steps = 0; first + 1 < n;) {
    int last = first;
    while (last + 1 < n && !is_split(last)) ++last;
    if (last == first) {
      ++first;
      steps = 0;
    } else if (++steps > kMostStepsPerValue) {
      return false;
    } else {
      take_step(matrix, values, couplings, first, last);
    }
  }
  const double factor = std::ldexp(1, exponent);
  for (int i = 0; i < n; ++i) values[i] *= factor;
  return true;
}

}  // namespace spherebound
