#include "packing.hpp"

namespace spherebound::bindings {
namespace {

// Calls number(field) for each number in the item, and size(vector) before each vector's items.
template <class Item, class Number, class Size>
void walk(Item& item, const Number& number, const Size& size) {
  using T = std::remove_const_t<Item>;
  [[maybe_unused]] const auto each = [&](auto&... fields) { (walk(fields, number, size), ...); };
  if constexpr (std::is_scalar_v<T>) {
    number(item);
  } else if constexpr (std::is_same_v<T, Result>) {
    each(item.alpha, item.value, item.derivative, item.gap, item.violation, item.status,
         item.method, item.certified, item.iterations, item.seconds, item.factor, item.certificate,
         item.n, item.origin);
  } else if constexpr (std::is_same_v<T, Certificate>) {
    each(item.y, item.z, item.cuts, item.factor);
  } else if constexpr (std::is_same_v<T, Factor>) {
    each(item.rows, item.rank, item.values);
  } else if constexpr (std::is_same_v<T, Origin>) {
    each(item.variable, item.value);
  } else if constexpr (std::is_same_v<T, Cycle>) {
    each(item.literals, item.z);
  } else if constexpr (std::is_same_v<T, Cut>) {
    each(item.constraint);
    for (auto& entry : item.literals) each(entry);
  } else {
    size(item);
    for (auto& entry : item) each(entry);
  }
}

}  // namespace

Array<double> pack(std::span<const Result> results) {
  std::vector<double> packed;
  const auto put = [&](auto field) { packed.push_back(static_cast<double>(field)); };
  const auto put_size = [&](const auto& items) { put(items.size()); };
  walk(results, put, put_size);
  // The cycles come last, and only if there are any, since older pickles end here.
  if (std::ranges::any_of(results, [](const Result& r) { return !r.certificate.cycles.empty(); })) {
    for (const Result& result : results) walk(result.certificate.cycles, put, put_size);
  }
  return to_array(packed);
}

std::vector<Result> unpack(const Array<double>& packed) {
  std::span<const double> rest = as_span(packed);
  const auto require = [](bool holds) {
    if (!holds) throw py::value_error("the pickled result is damaged");
  };
  const auto take = [&]<class T>(T& field) {
    require(!rest.empty());
    using Plain = std::conditional_t<std::is_same_v<T, double>, double, std::int64_t>;
    field = static_cast<T>(static_cast<Plain>(rest.front()));
    rest = rest.subspan(1);
  };
  std::vector<Result> results;
  const auto take_size = [&](auto& items) {
    std::size_t count = 0;
    take(count);
    require(count <= rest.size());
    items.resize(count);
  };
  walk(results, take, take_size);
  const bool has_cycles = !rest.empty();
  for (Result& result : results) {
    if (has_cycles) walk(result.certificate.cycles, take, take_size);
    for (const Factor* factor : {&result.factor, &result.certificate.factor})
      require(std::ssize(factor->values) == std::int64_t{factor->rows} * factor->rank);
  }
  return results;
}

}  // namespace spherebound::bindings
