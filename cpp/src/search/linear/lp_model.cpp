#include "search/linear/lp_model.hpp"

#include <utility>

#include "model/pairs.hpp"

namespace spherebound {
namespace {

// The product of an equality g with a spin is 2 g x - g. The program gets it plus g, which is
// shorter.
int equality_under(const LinearRows& rows, int k) {
  const int cut = k - rows.own().size();
  const bool is_product = cut >= 0 && rows.cuts()[cut].family == LinearCut::Family::kProduct;
  return is_product && rows.all().rows[k].equality ? rows.cuts()[cut].row : -1;
}

std::uint64_t key_of(int i, int j) { return std::uint64_t{1} * i << 32 | j; }

}  // namespace

int LpModel::column_of(int i, int j) {
  const auto [at, is_new] = columns_.emplace(key_of(i, j), static_cast<int>(costs_.size()));
  if (is_new) {
    products_.push_back({i, j, 0});
    costs_.push_back(0);
    entries_.push_back(0);
  }
  return at->second;
}

// A spin is 2 x - 1.
void LpModel::add_terms(std::span<const Term> terms, double& constant) {
  const auto add = [&](int column, double value) {
    touched_.push_back(column);
    entries_[column] += value;
  };
  for (const auto [i, j, value] : terms) {
    constant += j == last_ ? -value : value;
    add(i, j == last_ ? 2 * value : -2 * value);
    if (j == last_) continue;
    add(j, -2 * value);
    add(column_of(i, j), 4 * value);
  }
}

void LpModel::begin(const Symmetric& q, std::unique_ptr<Lp> lp) {
  *this = {};
  lp_ = std::move(lp);
  last_ = q.order - 1;
  costs_.assign(last_, 0);
  entries_.assign(last_, 0);
  std::vector<Term> pairs;
  append_pairs(q, 2, pairs);
  add_terms(pairs, constant_);
  costs_.swap(entries_);
  touched_.clear();
  for (std::size_t k = 0; k < products_.size(); ++k) products_[k].cost = costs_[last_ + k];
}

void LpModel::update(const LinearRows& rows) {
  const Constraints& all = rows.all();
  std::vector<int> starts(1, 0), columns;
  Vector values, lower, upper;
  for (; seen_rows_ < all.size(); ++seen_rows_) {
    const Constraints::Row& row = all.rows[seen_rows_];
    if (row.begin == row.end) continue;
    double constant = row.constant;
    add_terms(all.terms_of(row), constant);
    const int equality = equality_under(rows, seen_rows_);
    if (equality >= 0) {
      constant += all.rows[equality].constant;
      add_terms(all.terms_of(all.rows[equality]), constant);
    }
    for (const int column : touched_) {
      const double value = std::exchange(entries_[column], 0);
      if (std::abs(value) <= 1e-13 * row.norm) continue;
      columns.push_back(column);
      values.push_back(value);
      if (equality >= 0 && column >= last_) products_[column - last_].is_tied = true;
    }
    touched_.clear();
    starts.push_back(static_cast<int>(columns.size()));
    lower.push_back(-constant);
    upper.push_back(row.equality ? -constant : kInfinity);
    origins_.push_back(seen_rows_);
  }
  const auto added =
      std::span(costs_).subspan(std::exchange(sent_columns_, static_cast<int>(costs_.size())));
  if (lp_ && !(added.empty() && lower.empty()))
    lp_->extend(added, {starts, columns, values, lower, upper});
  x_.resize(costs_.size(), 0);
}

Lp::Box LpModel::box_of(const Spins& fixed) {
  lower_.resize(last_);
  upper_.resize(last_);
  for (int i = 0; i < last_; ++i) lower_[i] = fixed[i] > 0, upper_[i] = fixed[i] >= 0;
  return {lower_, upper_};
}

Lp::Outcome LpModel::solve(const LinearRows& rows, const Spins& fixed, double seconds, Vector& z) {
  update(rows);
  duals_.assign(origins_.size(), 0);
  const Lp::Outcome outcome =
      lp_ ? lp_->solve(box_of(fixed), seconds, x_, duals_) : Lp::Outcome::kFailed;
  for (double& value : x_) value = value > 0 ? std::min(value, 1.0) : 0;
  z.assign(rows.all().size(), 0);
  for (std::size_t k = 0; k < duals_.size(); ++k) {
    z[origins_[k]] += duals_[k];
    if (const int equality = equality_under(rows, origins_[k]); equality >= 0)
      z[equality] += duals_[k];
  }
  return outcome;
}

// The point is empty if there is none, before the call and after it.
Lp::Outcome LpModel::find_point(const Spins& fixed, double seconds, Spins& point) {
  Vector x(sent_columns_, std::nan(""));
  for (int column = 0; column < sent_columns_ && !point.empty(); ++column) {
    const auto is_one = [&](int i) { return point[i] == point.back(); };
    x[column] = column < last_
                    ? is_one(column)
                    : is_one(products_[column - last_].i) && is_one(products_[column - last_].j);
  }
  const Lp::Outcome outcome = lp_->find_point(box_of(fixed), seconds, x);
  point.assign(std::isnan(x[0]) ? 0 : last_ + 1, 1);
  for (int i = 0; i + 1 < std::ssize(point); ++i) point[i] = x[i] > 0.5 ? 1 : -1;
  return outcome;
}

double LpModel::spin_product(int i, int j) const {
  if (i > j) std::swap(i, j);
  if (j == last_) return 2 * x_[i] - 1;
  return 4 * x_[columns_.at(key_of(i, j))] - 2 * x_[i] - 2 * x_[j] + 1;
}

}  // namespace spherebound
