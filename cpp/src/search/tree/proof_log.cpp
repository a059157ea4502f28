#include "search/tree/proof_log.hpp"

#include <bit>
#include <utility>

#include "proof/scaling.hpp"

namespace spherebound {
namespace {

static_assert(std::endian::native == std::endian::little);

template <class T>
void put(std::string& record, T value) {
  record.append(reinterpret_cast<const char*>(&value), sizeof value);
}

template <class T>
void put_array(std::string& record, const std::vector<T>& values) {
  put<std::uint64_t>(record, values.size());
  if (values.empty()) return;
  record.append(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T));
}

// For each variable of the node, a literal of the root that equals it.
std::vector<int> root_literals(const Contraction& contraction) {
  std::vector<int> literals(contraction.back());
  for (int k = 0; k < std::ssize(contraction); ++k)
    literals[variable_of(contraction[k])] = literal(k, sign_of(contraction[k]));
  return literals;
}

}  // namespace

ProofLog::ProofLog(const Lifted& lifted) : constraints_(lifted.constraints) {
  exponents_.push_back(lifted.exponent);
  for (const Lifted::Scale& scale : lifted.scales) {
    exponents_.push_back(scale.exponent);
    signs_.scales.push_back({0, scale.sign});
  }
  for (Constraints::Row& row : constraints_.rows) {
    double size = std::abs(row.constant);
    for (const Term& term : constraints_.terms_of(row)) size += std::abs(term.value);
    row.error = 4 * row.error + 4 * kEpsilon * (row.end - row.begin + 8) * size;
  }
}

// Its arrays, in the literals of the root.
struct ProofLog::Claim {
  std::vector<int> variables, sums, products, cycles, counts;
  std::vector<double> y, z, sum_z, product_z, cycle_z, count_z;
  std::vector<int> literals;  // Of the root, for each variable of that subproblem.

  int in_root(int entry) const {
    return entry == 0 ? 0 : sign_of(entry) * literals[variable_of(entry)];
  }

  void add(const Cut& cut, double multiplier) {
    if (cut.constraint == Cut::kSum) {
      for (const int entry : cut.literals) sums.push_back(in_root(entry));
      sum_z.push_back(multiplier);
    } else {
      products.insert(products.end(), {cut.constraint, in_root(cut.literals[0])});
      product_z.push_back(multiplier);
    }
  }

  void add_list(std::vector<int>& to, std::span<const int> entries) const {
    for (const int entry : entries) to.push_back(in_root(entry));
    to.push_back(0);
  }
};

void ProofLog::state(const Subproblem& subproblem, int exponent, const Evidence& evidence,
                     Claim& claim) const {
  Certificate certificate;
  if (evidence.upper != nullptr) {
    export_certificate(signs_, *evidence.upper, exponent, certificate);
  } else {
    export_multipliers(signs_, evidence.y, evidence.z, exponent, certificate);
  }
  claim.literals = root_literals(subproblem.contraction);
  for (int a = static_cast<int>(certificate.y.size()) - 1; a >= 0; --a) {
    const int i = evidence.order.empty() ? a : evidence.order[a];
    claim.variables.push_back(claim.literals[i]);
    claim.y.push_back(certificate.y[i]);
  }
  // The subproblem has emptied the constraints that all of its points meet.
  const auto counts = [&](int k) {
    const Constraints::Row& row = subproblem.constraints.rows[k];
    return row.end > row.begin;
  };
  const int own = claim.y.empty() ? 0 : constraints_.size();
  for (int k = 0; k < own; ++k) claim.z.push_back(counts(k) ? certificate.z[k] : 0);
  for (std::size_t k = 0; k < certificate.cuts.size(); ++k) {
    const Cut& cut = certificate.cuts[k];
    if (cut.constraint == Cut::kSum || counts(cut.constraint))
      claim.add(cut, certificate.z[own + k]);
  }
  for (const Cycle& cycle : certificate.cycles) {
    claim.add_list(claim.cycles, cycle.literals);
    claim.cycle_z.push_back(cycle.z);
  }
}

// The triangles of the termwise bound leave a star, whose y the checker finds itself.
void ProofLog::state(const LinearEvidence& linear, Claim& claim) const {
  const Dualized& dualized = linear.bound.dualized();
  Certificate certificate;
  export_multipliers(signs_, {}, dualized.z(), linear.exponent, certificate);
  claim.z = certificate.z;
  claim.literals = root_literals(linear.base.contraction);
  for (std::size_t k = 0; k < linear.rows.cuts().size(); ++k) {
    const LinearCut& cut = linear.rows.cuts()[k];
    const std::vector<int>& literals = cut.literals;
    const double z = std::ldexp(dualized.z()[claim.z.size() + k], linear.exponent);
    if (z == 0) continue;
    // The checker's sums are twice those of the core.
    if (cut.family == LinearCut::Family::kSum) {
      claim.add({.literals = {literals[0], literals[1], literals[2]}}, z / 2);
    } else if (cut.family == LinearCut::Family::kProduct) {
      claim.add({cut.row, {literals[0]}}, z);
    } else if (cut.family == LinearCut::Family::kCycle) {
      claim.add_list(claim.cycles, literals);
      claim.cycle_z.push_back(z);
    } else {
      claim.counts.insert(claim.counts.end(), {cut.most, cut.row + 1});
      claim.add_list(claim.counts, literals);
      claim.count_z.push_back(z);
    }
  }
  const Symmetric& q = dualized.objective().q;
  for_triangles({}, q, [&](int i, int j, int sign, double z) {
    claim.add({.literals = {literal(i, 1), literal(j, sign), q.order}},
              std::ldexp(z, linear.exponent - 1));
  });
}

std::string ProofLog::describe(std::uint64_t node, const Subproblem& subproblem, int exponent,
                               const Evidence& evidence) const {
  Claim claim;
  if (evidence.linear != nullptr) {
    state(*evidence.linear, claim);
  } else {
    state(subproblem, exponent, evidence, claim);
  }
  claim.literals = root_literals(subproblem.contraction);
  std::vector<int> exponents = exponents_, merges;
  for (int k = 0; k < std::ssize(subproblem.contraction); ++k) {
    const int leader = claim.in_root(subproblem.contraction[k]);
    if (variable_of(leader) != k) merges.insert(merges.end(), {literal(k, 1), leader});
  }
  const bool refutes = evidence.upper != nullptr && evidence.upper->value() == -kInfinity;
  std::string record(1, refutes ? 'I' : 'C');
  put(record, node);
  put(record, evidence.level);
  put<std::int32_t>(record, static_cast<int>(subproblem.contraction.size()));
  for (const auto* integers :
       {&exponents, &merges, &claim.variables, &claim.sums, &claim.products, &claim.cycles})
    put_array(record, *integers);
  for (const auto* reals : {&claim.y, &claim.z, &claim.sum_z, &claim.product_z, &claim.cycle_z})
    put_array(record, *reals);
  put_array(record, claim.counts);
  put_array(record, claim.count_z);
  return record;
}

void ProofLog::add(const Presolve& presolve) {
  const auto record = [&](char letter, const std::vector<int>& numbers) {
    put_array(waiting_ += letter, numbers);
  };
  const std::lock_guard lock(mutex_);
  record('R', presolve.first().steps());
  record('K', presolve.first().variables());
  record('A', presolve.blocks().anchors());
  record('R', presolve.second().steps());
  record('K', presolve.second().variables());
}

void ProofLog::begin_part(const std::vector<int>& variables) {
  const std::lock_guard lock(mutex_);
  put_array(waiting_ += 'P', variables);
  branchings_ = 0;
}

void ProofLog::add(std::string_view record) {
  const std::lock_guard lock(mutex_);
  waiting_ += record;
}

std::uint64_t ProofLog::branch(std::uint64_t node, const Contraction& contraction,
                               const Merge& merge) {
  const std::vector<int> literals = root_literals(contraction);
  const std::lock_guard lock(mutex_);
  waiting_ += 'B';
  put(waiting_, node);
  put<std::int32_t>(waiting_, literals[merge.i]);
  put<std::int32_t>(waiting_, literals[merge.j]);
  return 2 * branchings_++ + 1;
}

void ProofLog::close(std::uint64_t node) {
  const std::lock_guard lock(mutex_);
  waiting_ += 'L';
  put(waiting_, node);
}

void ProofLog::end(double bound) {
  const std::lock_guard lock(mutex_);
  waiting_ += 'E';
  put(waiting_, bound);
}

std::string ProofLog::take() {
  const std::lock_guard lock(mutex_);
  return std::exchange(waiting_, {});
}

}  // namespace spherebound
