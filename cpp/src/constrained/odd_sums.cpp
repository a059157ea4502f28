#include "constrained/odd_sums.hpp"

#include "linalg/simd.hpp"

namespace spherebound {

using namespace simd;

template <class T>
void OddSums<T>::prepare(std::span<const WeightedCut> cuts) {
  auto next = cuts.begin();
  const auto fill = [&]<int Size>(Group<Size>& group) {
    group.clear();
    for (; next != cuts.end() && size_of(next->cut) == Size; ++next) {
      Sum<Size>& sum = group.emplace_back();
      for (int a = 0; a < Size; ++a) {
        sum.rows[a] = variable_of(next->cut.literals[a]);
        sum.signs[a] = static_cast<T>(sign_of(next->cut.literals[a]));
      }
    }
  };
  std::apply([&](auto&... groups) { (fill(groups), ...); }, groups_);
  assert(next == cuts.end());
  active_.resize(cuts.size());
}

template <class T>
void OddSums<T>::evaluate(View<const T> x, T* values) const {
  for_groups([&]<int Size>(const Group<Size>& group, int first) {
    for (const Sum<Size>& sum : group) {
      T value = T(Size - 1) / 2;
      SPHEREBOUND_UNROLL
      for (int a = 0; a + 1 < Size; ++a) {
        const T* const row = x[sum.rows[a]];
        T along = sum.signs[Size - 1] * row[sum.rows[Size - 1]];
        SPHEREBOUND_UNROLL
        for (int b = a + 1; b + 1 < Size; ++b) along += sum.signs[b] * row[sum.rows[b]];
        value += sum.signs[a] * along;
      }
      values[first++] = value;
    }
  });
}

template <class T>
void OddSums<T>::push(const T* multipliers, View<T> weights) {
  for_groups([&]<int Size>(const Group<Size>& group, int first) {
    // A list of the cuts that count costs less than a branch for each.
    int count = 0;
    int* const active = active_.data();
    for (int k = 0, end = static_cast<int>(group.size()); k < end; ++k) {
      active[count] = k;
      count += multipliers[first + k] > 0;
    }
    for (const int k : std::span(active, count)) {
      const Sum<Size>& sum = group[k];
      const T half = multipliers[first + k] / 2;
      T signs[Size];
      SPHEREBOUND_UNROLL
      for (int a = 0; a < Size; ++a) signs[a] = sum.signs[a];
      SPHEREBOUND_UNROLL
      for (int a = 0; a + 1 < Size; ++a) {
        T* const row = weights[sum.rows[a]];
        const T weight = half * signs[a];
        SPHEREBOUND_UNROLL
        for (int b = a + 1; b < Size; ++b) row[sum.rows[b]] += weight * signs[b];
      }
    }
  });
}

// With b the signs of a cut, Q_k is (bb' - its diagonal) / 2.
template <class T>
void OddSums<T>::evaluate_and_push(const Matrix<T>& factor, const T* z, const T* penalties,
                                   T* values, T* multipliers, Matrix<T>& product) {
  // Cuts go in batches, so that no branch waits for the sum just before it.
  constexpr int kBatch = 16;
  const int width = factor.stride();
  total_.resize(static_cast<std::size_t>(kBatch) * width);
  diagonal_.assign(factor.rows(), 0);
  const View<const T> from = factor;
  const View<T> to = product;
  const View<T> totals{total_.data(), kBatch, width, width};
  for_groups([&]<int Size>(const Group<Size>& group, int first) {
    const int size = static_cast<int>(group.size());
    for (int begin = 0; begin < size; begin += kBatch) {
      int active[kBatch];
      int count = 0;
      for (int k = begin; k < std::min(begin + kBatch, size); ++k) {
        const T* rows[Size];
        Packet<T> signs[Size];
        SPHEREBOUND_UNROLL
        for (int a = 0; a < Size; ++a) {
          rows[a] = from[group[k].rows[a]];
          signs[a] = splat(group[k].signs[a]);
        }
        Packet<T> square = splat(T(0));
        for (int c = 0; c < width; c += kWidth<T>) {
          Packet<T> total = pmul(signs[0], load(rows[0] + c));
          SPHEREBOUND_UNROLL
          for (int a = 1; a < Size; ++a) total = pmadd(signs[a], load(rows[a] + c), total);
          store(totals[k - begin] + c, total);
          square = pmadd(total, total, square);
        }
        const int at = first + k;
        values[at] = (predux(square) - 1) / 2;
        multipliers[at] = std::max(z[at] - penalties[at] * values[at], T(0));
        active[count] = k;
        count += multipliers[at] > 0;
      }
      for (const int k : std::span(active, count)) {
        const T half = multipliers[first + k] / 2;
        T* rows[Size];
        Packet<T> weights[Size];
        SPHEREBOUND_UNROLL
        for (int a = 0; a < Size; ++a) {
          rows[a] = to[group[k].rows[a]];
          weights[a] = splat(half * group[k].signs[a]);
          diagonal_[group[k].rows[a]] += half;
        }
        for (int c = 0; c < width; c += kWidth<T>) {
          const Packet<T> total = load(totals[k - begin] + c);
          SPHEREBOUND_UNROLL
          for (int a = 0; a < Size; ++a)
            store(rows[a] + c, pmadd(weights[a], total, load(rows[a] + c)));
        }
      }
    }
  });
  for (int i = 0; i < factor.rows(); ++i) add_scaled(to[i], -diagonal_[i], from[i], width);
}

template <class T>
void OddSums<T>::add_stiffness(const T* multipliers, const T* penalties, Vector& stiffness) const {
  for_groups([&]<int Size>(const Group<Size>& group, int first) {
    for (const Sum<Size>& sum : group) {
      const double added = (multipliers[first] > 0) * (Size - 1) * penalties[first];
      for (const int i : sum.rows) stiffness[i] += added;
      ++first;
    }
  });
}

template class OddSums<float>;
template class OddSums<double>;

}  // namespace spherebound
