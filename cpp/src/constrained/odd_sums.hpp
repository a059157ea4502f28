// The cuts g = ((sum of 3, 5 or 7 literals)^2 - 1) / 2 >= 0, as kernels for the augmented
// Lagrangian. A tree spends most of its time here, so they are not written out as pairs.
#pragma once

#include <array>
#include <tuple>

#include "proof/cut.hpp"

namespace spherebound {

// T is float or double. The spans below have an entry for each cut.
template <class T>
class OddSums {
 public:
  // The cuts are normalised, and in order of size.
  void prepare(std::span<const WeightedCut> cuts);

  // Appends the constant of each g as a function of the pairs, and the square of its norm.
  template <class Reals>
  void append_rows(Reals& constants, Reals& squares) const {
    for_groups([&]<int Size>(const Group<Size>& group, int) {
      constants.resize(constants.size() + group.size(), T(Size - 1) / 2);
      squares.resize(squares.size() + group.size(), T(Size * (Size - 1)) / 4);
    });
  }

  // For a small N: g from the upper triangle of X, and sum u_k Q_k into another upper triangle.
  void evaluate(View<const T> x, T* values) const;
  void push(const T* multipliers, View<T> weights);

  // For a large N, both from V: sets g and u = max(z - penalty g, 0), and adds (sum u_k Q_k) V.
  void evaluate_and_push(const Matrix<T>& factor, const T* z, const T* penalties, T* values,
                         T* multipliers, Matrix<T>& product);

  // Adds the penalties of the pairs of each cut with a multiplier to their rows.
  void add_stiffness(const T* multipliers, const T* penalties, Vector& stiffness) const;

 private:
  template <int Size>
  struct Sum {
    std::array<int, Size> rows;
    std::array<T, Size> signs;
  };
  template <int Size>
  using Group = std::vector<Sum<Size>>;

  // Calls visit(group, the number of its first cut).
  template <class Visit>
  void for_groups(const Visit& visit) const {
    const auto& [triangles, fives, sevens] = groups_;
    visit(triangles, 0);
    visit(fives, static_cast<int>(triangles.size()));
    visit(sevens, static_cast<int>(triangles.size() + fives.size()));
  }

  std::tuple<Group<3>, Group<5>, Group<7>> groups_;
  std::vector<int> active_;
  std::vector<T> total_, diagonal_;
};

}  // namespace spherebound
