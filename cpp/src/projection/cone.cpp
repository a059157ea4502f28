#include "projection/cone.hpp"

#include "linalg/product.hpp"

namespace spherebound {

template <class T>
void Cone<T>::set_face(const Matrix<double>& basis) {
  basis_.assign(basis);
  basis_transposed_.assign_transposed(basis.view());
}

// part = P'W + W'P, for the positive eigenvectors P and W = thin_.
template <class T>
void Cone<T>::combine(const Context& context, Matrix<double>& part) {
  const int order = vectors_.cols();
  matrix_.resize(order, order);
  multiply(context, positive(), thin_, matrix_.view(), {.transpose_a = true});
  turned_.assign_transposed(matrix_.view());
  part.resize(order, order);
  as_vector(part.flat()) =
      (as_vector(matrix_.flat()) + as_vector(turned_.flat())).template cast<double>();
}

template <class T>
bool Cone<T>::project(const Context& context, const Matrix<double>& matrix, Matrix<double>& part) {
  const int order = matrix.rows();
  const int free = basis_.rows() > 0 ? basis_.rows() : order;
  matrix_.assign(matrix);
  if (free < order) {
    turned_.resize(order, free);
    multiply(context, matrix_, basis_transposed_, turned_.view());
    matrix_.resize(free, free);
    multiply(context, basis_, turned_, matrix_.view());
  }
  if (!eigensolver_.decompose(context, matrix_, found_)) return false;
  values_.swap(found_);
  if (free < order) {
    vectors_.resize(free, order);
    multiply(context, matrix_, basis_, vectors_.view());
  } else {
    vectors_.assign(matrix_);
  }
  rank_ = std::max(static_cast<int>(values_.end() - std::ranges::upper_bound(values_, 0.0)), 1);
  weights_.resize(0, 0);
  thin_.assign(positive());
  for (int a = 0; a < rank_; ++a) {
    rows::scale(thin_[a], static_cast<T>(std::max(values_[free - rank_ + a], 0.0) / 2),
                thin_.stride());
  }
  combine(context, part);
  return true;
}

template <class T>
void Cone<T>::project_nearby(const Context& context, const Matrix<double>& matrix,
                             Matrix<double>& part) {
  const int order = matrix.rows();
  const int free = vectors_.rows();
  const int first = free - rank_;
  if (weights_.rows() == 0) {
    vectors_transposed_.assign_transposed(vectors_.view());
    weights_.set_zero(rank_, free);
    for (int a = 0; a < rank_ && values_.back() > 0; ++a) {
      const double value = values_[first + a];
      for (int b = 0; b < first; ++b) weights_[a][b] = static_cast<T>(value / (value - values_[b]));
      std::fill_n(weights_[a] + first, rank_, T(0.5));
    }
  }
  matrix_.assign(matrix);
  thin_.resize(rank_, order);
  multiply(context, positive(), matrix_, thin_.view());
  turned_.resize(rank_, free);
  multiply(context, thin_, vectors_transposed_, turned_.view());
  as_vector(turned_.flat()).array() *= as_vector(weights_.flat()).array();
  multiply(context, turned_, vectors_, thin_.view());
  combine(context, part);
}

template <class T>
void Cone<T>::get_factor(Matrix<double>& factor) const {
  factor.assign_transposed(positive());
  const auto roots = as_vector(values_).tail(rank_).array().max(0.0).sqrt().eval();
  for (int i = 0; i < factor.rows(); ++i) as_vector(std::span(factor[i], rank_)).array() *= roots;
}

template class Cone<float>;
template class Cone<double>;

}  // namespace spherebound
