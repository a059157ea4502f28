#include "splitting/frame.hpp"

namespace spherebound {

void Frame::substitute(Matrix<double>& form, double own, double shared, double last) {
  const int n = form.rows() - 1;
  double corner = last * last * form[n][n];
  for (int i = 0; i < n; ++i) {
    auto row = as_vector(std::span(form[i], n));
    const double sum = shared * row.sum();
    const double border = last * form[i][n];
    corner += shared * (sum + 2 * border);
    row *= own * own;
    form[n][i] = form[i][n] = own * (sum + border);
  }
  form[n][n] = corner;
}

void Frame::combine(Matrix<double>& factor, double own, double shared, double last) {
  const int n = factor.rows() - 1;
  for (int i = 0; i < n; ++i) {
    rows::scale(factor[i], own, factor.stride());
    rows::add_scaled(factor[i], shared, factor[n], factor.stride());
  }
  rows::scale(factor[n], last, factor.stride());
}

}  // namespace spherebound
