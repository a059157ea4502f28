#include "splitting/polytope.hpp"

#include <utility>

#include "linalg/rounding.hpp"

namespace spherebound {
namespace {

// Passes over the rows in a projection. Each starts from the multipliers of the last, so few do.
constexpr int kPasses = 2;
// A coefficient this small beside a row's largest is what is left of terms that cancel.
constexpr double kCancelled = 1e-13;

}  // namespace

// s_i s_j = 4 Y_ij - 2 x_i - 2 x_j + 1, and s_i s_N = side (2 x_i - 1).
Polytope::Row Polytope::convert(const Constraints& constraints, int k, int source) {
  const Constraints::Row& from = constraints.rows[k];
  const int stride = padded(order_);
  Row row{static_cast<int>(entries_.size()), 0, source, from.equality, from.constant, 0, 0};
  for (const Term& term : constraints.terms_of(from)) {
    if (term.j == order_ - 1) {
      linear_[term.i] += 2 * frame_.side * term.value;
      row.constant -= frame_.side * term.value;
    } else if (term.value != 0) {
      entries_.push_back({term.i * stride + term.j, 0.5F, 4 * term.value});
      linear_[term.i] -= 2 * term.value;
      linear_[term.j] -= 2 * term.value;
      row.constant += term.value;
    }
  }
  const auto mobility = static_cast<float>(1 / (1 + 2 * frame_.weight * frame_.weight));
  for (const Term& term : constraints.terms_of(from)) {
    for (const int i : {term.i, term.j}) {
      const double value = std::exchange(linear_[i], 0);
      if (std::abs(value) > kCancelled * from.norm)
        entries_.push_back({i * stride + i, mobility, value});
    }
  }
  row.end = static_cast<int>(entries_.size());
  double square = 0;
  for (int at = row.begin; at < row.end; ++at)
    square += entries_[at].mobility * std::pow(entries_[at].value, 2);
  row.inverse_square = square > 0 ? 1 / square : 0;
  return row;
}

bool Polytope::take_exclusion(const Row& row) {
  const std::span entries(entries_.data() + row.begin, entries_.data() + row.end);
  const auto is_member = [&](const Entry& entry) { return entry.value == -row.constant; };
  if (entries.size() < 2 || !(row.equality || row.constant > 0) ||
      !std::ranges::all_of(entries, is_member))
    return false;
  Exclusion& exclusion = exclusions_.emplace_back(Exclusion{row.source, row.constant, {}});
  for (const Entry& entry : entries) exclusion.members.push_back(entry.place / padded(order_));
  std::ranges::sort(exclusion.members);
  for (const int i : exclusion.members) {
    for (const int j : exclusion.members) ceiling_[i][j] = 0;
  }
  return true;
}

void Polytope::assign(const Constraints& base, int order, Frame frame, bool with_box) {
  base_ = &base;
  order_ = order;
  frame_ = frame;
  with_box_ = with_box;
  rows_.clear();
  entries_.clear();
  cuts_.clear();
  exclusions_.clear();
  linear_.assign(order, 0);
  pushes_.set_zero(with_box ? order : 0, order);
  ceiling_.resize(with_box ? order : 0, order);
  for (int i = 0; i < ceiling_.rows(); ++i) std::fill_n(ceiling_[i], order, kInfinity);
  for (int k = 0; k < base.size(); ++k) {
    const Row row = convert(base, k, k);
    // The cone and the zeros of an exclusion imply its row.
    const bool is_implied =
        with_box && is_linear(base, k, order) && (take_exclusion(row) || row.equality);
    if (is_implied || row.inverse_square == 0) {
      entries_.resize(row.begin);
    } else {
      rows_.push_back(row);
    }
  }
  own_rows_ = rows_.size();
}

void Polytope::set_multipliers(std::span<const double> z, double scale) {
  for (Row& row : std::span(rows_).first(z.empty() ? 0 : own_rows_))
    row.multiplier = scale * z[row.source];
}

void Polytope::set_cuts(std::span<const WeightedCut> cuts, double scale) {
  rows_.resize(own_rows_);
  entries_.resize(rows_.empty() ? 0 : rows_.back().end);
  cuts_.assign(cuts.begin(), cuts.end());
  for (int k = 0; k < std::ssize(cuts_); ++k) {
    one_cut_.clear();
    append_cut(cuts_[k].cut, *base_, order_, scratch_, one_cut_);
    rows_.push_back(convert(one_cut_, 0, base_->size() + k));
    rows_.back().multiplier = scale * cuts_[k].weight;
  }
}

void Polytope::scale_multipliers(double scale) {
  for (Row& row : rows_) row.multiplier *= scale;
  as_vector(pushes_.flat()) *= scale;
}

void Polytope::get_multipliers(double scale, Vector& z, std::vector<WeightedCut>& cuts) const {
  z.assign(base_->size(), 0);
  cuts.clear();
  for (const Row& row : rows_) {
    if (row.source < base_->size()) {
      z[row.source] = scale * row.multiplier;
    } else if (row.multiplier != 0) {
      cuts.push_back({cuts_[row.source - base_->size()].cut, scale * row.multiplier});
    }
  }
}

// Takes the last clip back, and clips again.
void Polytope::clip(Matrix<double>& matrix) {
  for (int i = 0; i + 2 < order_ && with_box_; ++i) {
    const auto part = [&](double* row) {
      return as_vector(std::span(row + i + 1, row + order_ - 1)).array();
    };
    auto entries = part(matrix[i]);
    auto pushes = part(pushes_[i]);
    pushes = entries - pushes;
    entries = pushes.max(0.0).min(part(ceiling_[i]));
    pushes = entries - pushes;
  }
}

// Hildreth's method: ascent on the multipliers of the projection, one at a time.
void Polytope::visit_rows(double* entries) {
  for (Row& row : rows_) {
    const std::span own(entries_.data() + row.begin, entries_.data() + row.end);
    double value = row.constant;
    for (const Entry& entry : own) value += entry.value * entries[entry.place];
    double change = -value * row.inverse_square;
    if (!row.equality) change = std::max(change, -row.multiplier);
    if (change == 0) continue;
    row.multiplier += change;
    for (const Entry& entry : own) entries[entry.place] += change * entry.mobility * entry.value;
  }
}

void Polytope::project(Matrix<double>& matrix) {
  const int n = order_ - 1;
  const double weight = frame_.weight;
  double* const entries = matrix[0];
  for (int i = 0; i < n; ++i)
    matrix[i][i] = (matrix[i][i] + 2 * weight * matrix[i][n]) / (1 + 2 * weight * weight);
  for (const Row& row : rows_) {
    for (int at = row.begin; at < row.end && row.multiplier != 0; ++at) {
      entries[entries_[at].place] += row.multiplier * entries_[at].mobility * entries_[at].value;
    }
  }
  as_vector(pushes_.flat()).setZero();
  clip(matrix);
  for (int pass = 0; pass < (with_box_ ? kPasses : 1) && !rows_.empty(); ++pass) {
    visit_rows(entries);
    clip(matrix);
  }
  for (int i = 0; i < n; ++i) {
    matrix[i][n] = weight * matrix[i][i];
    for (int j = i + 1; j <= n; ++j) matrix[j][i] = matrix[i][j];
  }
  matrix[n][n] = weight * weight;
}

double Polytope::constant(double scale) const {
  double sum = 0;
  for (const Row& row : rows_) sum += row.multiplier * row.constant;
  return scale * sum;
}

// An exclusion times x_j says that the other Y_ij of its members add up to at most 0. That pays for
// each entry that was pushed down, and leaves the others pushed up.
void Polytope::express_exclusions(Matrix<double>& pushes, Matrix<double>& products,
                                  std::span<const int> places, Multiplied& to) const {
  for (const auto& [source, scale, members] : exclusions_) {
    for (const int j : members) {
      double needed = 0;
      for (const int i : members) needed = i < j ? std::max(needed, -pushes[i][j]) : needed;
      if (needed == 0) continue;
      for (const int i : members) {
        if (i != j) pushes[std::min(i, j)][std::max(i, j)] += needed;
      }
      // 2 x_j is 1 + side s_j. The product of an equality lacks the 1.
      const double z = needed / (2 * scale);
      if (base_->rows[source].equality) to.z[source] += z;
      if (places[source] >= 0) {
        products[places[source]][j] += frame_.side * z;
      } else {
        to.add(*base_, order_, {source, {literal(j, frame_.side)}}, z);
      }
    }
  }
}

void Polytope::express(double scale, std::span<const int> face, const Matrix<double>& face_products,
                       Multiplied& to) {
  const int n = order_ - 1;
  std::vector<WeightedCut> cuts;
  get_multipliers(scale, to.z, cuts);
  to.constraints = *base_;
  for (const auto& [cut, multiplier] : cuts) to.add(*base_, order_, cut, multiplier);
  if (!with_box_) return;

  // An entry stands for two in the norm of Y.
  Matrix<double> pushes, products;
  pushes.assign(pushes_);
  as_vector(pushes.flat()) *= 2 * scale;
  products.assign(face_products);
  std::vector<int> places(base_->size(), -1);
  for (int k = 0; k < std::ssize(face); ++k) places[face[k]] = k;
  express_exclusions(pushes, products, places, to);
  for (int k = 0; k < std::ssize(face); ++k) {
    to.z[face[k]] += products[k][n];
    for (int j = 0; j < n; ++j) to.add(*base_, order_, {face[k], {literal(j, 1)}}, products[k][j]);
  }
  // 4 Y_ij is the triangle of i, j and the last spin.
  for (int i = 0; i < n; ++i) {
    for (int j = i + 1; j < n; ++j) {
      const Cut triangle{.literals = {literal(i, 1), literal(j, 1), literal(n, frame_.side)}};
      if (pushes[i][j] > 0) to.add(*base_, order_, triangle, pushes[i][j] / 4);
    }
  }
}

}  // namespace spherebound
