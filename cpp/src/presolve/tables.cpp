#include "presolve/tables.hpp"

#include <array>

#include "linalg/sizes.hpp"

namespace spherebound {

void Choices::add(int vertex, std::span<const int> scope, std::span<const int> names) {
  steps_.push_back({names[vertex], static_cast<int>(scope.size()), scopes_.size(), bits_.size()});
  for (const int other : scope) scopes_.push_back(names[other]);
}

void Choices::list(std::span<const int> gone, std::span<const int> met,
                   std::span<const int> names) {
  for (const auto vertices : {gone, met}) listed_.push_back(static_cast<int>(vertices.size()));
  for (const auto vertices : {gone, met}) {
    for (const int vertex : vertices) listed_.push_back(names[vertex]);
  }
}

void Choices::apply(Spins& x) const {
  for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
    const int* const scope = scopes_.data() + step->scope;
    const int last = step->size > 0 ? x[scope[step->size - 1]] : 1;
    std::size_t index = 0;
    for (int b = 0; b + 1 < step->size; ++b) index |= std::size_t{x[scope[b]] != last} << b;
    x[step->vertex] = static_cast<std::int8_t>(bits_[step->bits + index] ? -last : last);
  }
}

// Flipping all spins changes nothing, so only the half of the table is worked out in which the last
// spin is 1.
void Tables::eliminate_one(int vertex) {
  std::size_t children = stack_.size();
  while (children > 0 && stack_[children - 1].scope[0] == vertex) --children;
  const std::span inputs = std::span(stack_).subspan(children);
  std::vector<int> scope;
  q_.for_row(vertex, [&](int j, double) {
    if (!is_gone_[j]) scope.push_back(j);
  });
  for (const Table& input : inputs)
    scope.insert(scope.end(), input.scope.begin() + 1, input.scope.end());
  std::ranges::sort(scope, {}, [&](int j) { return rank_[j]; });
  scope.erase(std::unique(scope.begin(), scope.end()), scope.end());
  weights_.assign(scope.size(), 0);
  q_.for_row(vertex, [&](int j, double value) {
    if (!is_gone_[j]) weights_[std::ranges::find(scope, j) - scope.begin()] = value;
  });

  const int free = std::max(static_cast<int>(scope.size()) - 1, 0);
  const int half = 1 << free;
  plus_.resize(half);
  plus_[0] = scope.empty() ? 0 : weights_.back();
  for (int b = 0; b < free; ++b) {
    auto low = as_vector(plus_).head(1 << b).array();
    as_vector(plus_).segment(1 << b, 1 << b) = low - weights_[b];
    low += weights_[b];
  }
  minus_.resize(half);
  as_vector(minus_) = -as_vector(plus_);
  index_.resize(half);
  for (const Table& input : inputs) {
    index_[0] = 0;
    for (int b = 0; b < free; ++b) {
      const auto at = std::ranges::find(input.scope, scope[b]);
      const int bit = at == input.scope.end() ? 0 : 1 << (at - input.scope.begin());
      for (int s = 0; s < 1 << b; ++s) index_[(1 << b) + s] = index_[s] + bit;
    }
    for (int s = 0; s < half; ++s) {
      plus_[s] += input.values[index_[s]];
      minus_[s] += input.values[index_[s] + 1];
    }
  }

  choices_.add(vertex, scope, names_);
  std::vector<double> values(std::size_t{1} << scope.size());
  for (int s = 0; s < half; ++s) {
    values[s] = values[values.size() - 1 - s] = std::max(plus_[s], minus_[s]);
    choices_.add_bit(minus_[s] > plus_[s]);
  }
  stack_.resize(children);
  stack_.push_back({std::move(scope), std::move(values)});
  is_gone_[vertex] = true;
}

// An entry of a table is the rounded value of its choices, and no less than that of any others. So
// it is off by at most a rounding for each term and each vertex, of at most the sum of the sizes.
// The four coefficients add 12 more.
void Tables::eliminate(const Context& context, std::span<const int> members) {
  Sizes sizes;
  for (const int vertex : members) {
    q_.for_row(vertex, [&](int j, double value) {
      if (!is_gone_[j]) sizes.add(value);
    });
    eliminate_one(vertex);
    if (plus_.size() > 1 << 14) context.check_interrupt();
  }
  if (!sizes.adds_exactly(4)) {
    error += kEpsilon * static_cast<double>(sizes.count + members.size() + 8) * sizes.sum +
             kUnderflowMargin;
  }
  const auto& [scope, f] = stack_.back();
  assert(stack_.size() == 1 && scope.size() <= 3);
  choices_.list(members, scope, names_);
  double mean = f[0];
  if (scope.size() == 2) {
    mean = (f[0] + f[1]) / 2;
    add_pair(scope[0], scope[1], (f[0] - f[1]) / 2);
  } else if (scope.size() == 3) {
    mean = ((f[0] + f[4]) + (f[1] + f[2])) / 4;
    add_pair(scope[0], scope[1], ((f[0] + f[4]) - (f[1] + f[2])) / 4);
    add_pair(scope[0], scope[2], ((f[0] + f[2]) - (f[1] + f[4])) / 4);
    add_pair(scope[1], scope[2], ((f[0] + f[1]) - (f[2] + f[4])) / 4);
  }
  accumulate(constant, mean, constant_error);
  stack_.clear();
}

void Tables::follow(int vertex, int leader) {
  double lead = 0;
  q_.for_row(vertex, [&](int j, double value) { lead = j == leader ? value : lead; });
  q_.for_row(vertex, [&](int j, double value) {
    if (j != leader) add_pair(leader, j, lead < 0 ? -value : value);
  });
  accumulate(constant, std::abs(lead), constant_error);
  choices_.add(vertex, {&leader, 1}, names_);
  choices_.add_bit(lead < 0);
  choices_.list({}, std::array{vertex, leader}, names_);
  is_gone_[vertex] = true;
}

}  // namespace spherebound
