#include "search/linear/marginals.hpp"

#include <map>

namespace spherebound {
namespace {

constexpr int kPassesPerRound = 10;
// Bytes for each entry of a table, most of them for the proof.
constexpr double kTableEntryBytes = 500;

}  // namespace

bool Marginals::find_groups(const Constraints& constraints, int order) {
  groups_.clear();
  group_of_.assign(order, -1);
  place_of_.resize(order);
  for (int k = 0; k < constraints.size(); ++k) {
    const Constraints::Row& row = constraints.rows[k];
    const auto terms = constraints.terms_of(row);
    if (terms.empty()) continue;
    const double value = terms[0].value;
    if (!row.equality || value == 0 ||
        row.constant != value * static_cast<double>(std::ssize(terms) - 2))
      return false;
    Group& group = groups_.emplace_back(Group{k, 2 * value, {}, {}});
    for (const Term& term : terms) {
      if (term.j != order - 1 || term.value != value || group_of_[term.i] >= 0) return false;
      group_of_[term.i] = static_cast<int>(groups_.size()) - 1;
      place_of_[term.i] = static_cast<int>(group.variables.size());
      group.variables.push_back(term.i);
    }
  }
  return !groups_.empty();
}

// In 0/1 variables. A product within a group is 0, and is left to the termwise bound.
bool Marginals::fill_tables() {
  gains_.assign(q_.order, 0);
  tables_.clear();
  messages_.clear();
  constant_ = 0;
  for (int g = 0; g < std::ssize(groups_); ++g) {
    const int size = static_cast<int>(groups_[g].variables.size());
    std::map<int, Link> later;
    for (const int i : groups_[g].variables) {
      bool fits = true;
      q_.for_row(i, [&](int j, double value) {
        if (j == last() || group_of_[j] < g) return void(fits &= j == last() || group_of_[j] >= 0);
        const int h = group_of_[j];
        if (h == g || !fits) return;
        const int other_size = static_cast<int>(groups_[h].variables.size());
        if (!later.contains(h)) {
          const double entries = static_cast<double>(tables_.size()) + 1.0 * size * other_size;
          if (kTableEntryBytes * entries > std::min(node_->plan().memory_limit, 1e11))
            return void(fits = false);
          const int table = static_cast<int>(tables_.size()),
                    first = static_cast<int>(messages_.size());
          later[h] =
              groups_[g].links.emplace_back(Link{h, table, other_size, 1, first, first + size});
          groups_[h].links.push_back({g, table, 1, other_size, first + size, first});
          tables_.resize(table + size * other_size, 0);
          messages_.resize(first + size + other_size, 0);
        }
        tables_[later[h].table + place_of_[i] * other_size + place_of_[j]] = 8 * value;
      });
      if (!fits) return false;
    }
  }
  for (int i = 0; i < last(); ++i) {
    q_.for_row(i, [&](int j, double value) {
      gains_[i] += j == last() ? 4 * value : -4 * value;
      constant_ += j == last() ? -2 * value : value;
    });
    if (group_of_[i] < 0) constant_ += std::max(gains_[i], 0.0);
  }
  return !tables_.empty();
}

bool Marginals::begin(ActiveNode& node) {
  const Subproblem& own = node.subproblem();
  if (!node.plan().passes_messages || !node.tree().has_one ||
      !find_groups(own.constraints, own.q.order))
    return false;
  const Tally tally("bound", name());
  set_up(node, own.contraction);
  enter_node();
  estimate_ = kInfinity;
  return q_.order == own.q.order && fill_tables();
}

void Marginals::believe(const Group& group) {
  beliefs_.resize(group.variables.size());
  for (std::size_t a = 0; a < beliefs_.size(); ++a) {
    beliefs_[a] = gains_[group.variables[a]];
    for (const Link& link : group.links) beliefs_[a] += messages_[link.message + a];
  }
}

void Marginals::take(const Link& link, int size) {
  const int other_size = static_cast<int>(groups_[link.other].variables.size());
  for (int a = 0; a < size; ++a) {
    const double* const table = &tables_[link.table + a * link.stride];
    double most = -kInfinity;
    for (int b = 0; b < other_size; ++b)
      most = std::max(most, table[b * link.other_stride] - messages_[link.other_message + b]);
    messages_[link.message + a] = most;
  }
}

// Each group takes all that it can out of the tables behind it, and shares its beliefs among those
// ahead. So no table is left with a positive entry.
void Marginals::pass(bool is_forward) {
  const int count = static_cast<int>(groups_.size());
  estimate_ = constant_;
  for (int turn = 0; turn < count; ++turn) {
    const int g = is_forward ? turn : count - 1 - turn;
    const Group& group = groups_[g];
    const int size = static_cast<int>(group.variables.size());
    int behind = 0;
    for (const Link& link : group.links) {
      if ((link.other < g) != is_forward) continue;
      ++behind;
      take(link, size);
    }
    believe(group);
    const int ahead = static_cast<int>(group.links.size()) - behind;
    const double share = 1.0 / std::max({ahead, behind, 1});
    const double most = as_vector(beliefs_).maxCoeff();
    for (const Link& link : group.links) {
      for (int a = 0; a < size && (link.other < g) != is_forward; ++a)
        messages_[link.message + a] -= share * (beliefs_[a] - most);
    }
    estimate_ += most;
  }
}

double Marginals::round_work() const {
  return 40.0 * kPassesPerRound * static_cast<double>(tables_.size() + 4 * messages_.size());
}

bool Marginals::round() {
  for (int count = 0; count < kPassesPerRound; ++count) {
    node_->context().check_interrupt();
    pass(count % 2 == 0);
  }
  pace_.add(estimate());
  node_->context().note("message passing: round %d has a bound of about %.10g", rounds(),
                        node_->tree().units.value(scaling_.unscaled(estimate_)));
  return true;
}

// A message m of variable i is the multiplier -m on x_i times the other group's row.
void Marginals::prove() {
  const bool is_first = rows_.cuts().empty();
  Vector z(base_.constraints.size(), 0);
  for (const Group& group : groups_) {
    believe(group);
    z[group.row] -= as_vector(beliefs_).maxCoeff() / group.unit;
    for (const Link& link : group.links) {
      const Group& other = groups_[link.other];
      for (std::size_t a = 0; a < group.variables.size(); ++a) {
        if (is_first)
          rows_.add({LinearCut::Family::kProduct, {literal(group.variables[a], 1)}, other.row});
        const double multiplier = -messages_[link.message + a] / (2 * other.unit);
        z[other.row] += multiplier;
        z.push_back(multiplier);
      }
    }
  }
  z.resize(rows_.all().size(), 0);
  prove_by(z);
}

void Marginals::gather_and_prove() {
  for (const Group& group : groups_) {
    for (const Link& link : group.links) take(link, static_cast<int>(group.variables.size()));
  }
  prove();
}

// The last pass ran backwards, so each group has the messages of those after it.
void Marginals::decode() {
  Spins x(q_.order, 1);
  for (int i = 0; i < last(); ++i) x[i] = group_of_[i] < 0 && gains_[i] > 0 ? 1 : -1;
  std::vector<int> chosen(groups_.size());
  for (int g = 0; g < std::ssize(groups_); ++g) {
    const Group& group = groups_[g];
    believe(group);
    for (const Link& link : group.links) {
      for (int a = 0; a < std::ssize(beliefs_) && link.other < g; ++a) {
        beliefs_[a] +=
            tables_[link.table + a * link.stride + chosen[link.other] * link.other_stride] -
            messages_[link.message + a];
      }
    }
    as_vector(beliefs_).maxCoeff(&chosen[g]);
    x[group.variables[chosen[g]]] = 1;
  }
  offer(x, 10);
}

}  // namespace spherebound
