#include "search/tree/node.hpp"

#include <cstring>
#include <stdexcept>

namespace spherebound {
namespace {

// The fields of each kind, once for all that counts, writes or reads them.
template <class Archive>
void visit_fields(Archive&, ColdKind&) {}

template <class Archive>
void visit_fields(Archive& archive, CutState& state) {
  archive(state.factor, state.z, state.cuts, state.penalty);
}

template <class Archive>
void visit_fields(Archive& archive, CutKind& kind) {
  visit_fields(archive, kind.state);
  archive(kind.enumeration_work, kind.optimism);
}

template <class Archive>
void visit_fields(Archive& archive, FrozenKind& kind) {
  visit_fields(archive, kind.state);
  archive(kind.exponent);
}

template <class Archive>
void visit_fields(Archive& archive, SplittingKind& kind) {
  visit_fields(archive, kind.state);
  archive(kind.splitting.slack, kind.splitting.step_weight, kind.splitting.side, kind.exponent);
}

template <class Archive>
void visit_fields(Archive& archive, CycleKind& kind) {
  Cycles& cycles = kind.state.cycles;
  archive(cycles.literals, cycles.starts, cycles.z, kind.state.x);
}

template <class Archive>
void visit_fields(Archive& archive, LinearKind& kind) {
  archive(kind.variable, kind.value, kind.bound);
  if (!archive.takes_shared) return;
  if (!kind.origin) kind.origin = std::make_shared<LinearOrigin>();
  std::vector<LinearCut>& cuts = kind.origin->cuts;
  std::size_t count = cuts.size();
  archive(kind.origin->contraction, count);
  archive.require(count, sizeof(std::size_t));
  if (count != cuts.size()) cuts.resize(count);
  for (LinearCut& cut : cuts) archive(cut.family, cut.literals, cut.row, cut.most);
}

// Passes each field to copy(address, bytes), the size of a container before its entries. A reader
// has no room for more bytes than are `left`.
template <class Copy>
struct Archive {
  Copy copy;
  bool takes_shared;  // Whether it also takes what many nodes share.
  std::size_t left;

  template <class... Fields>
  void operator()(Fields&... fields) {
    (field(fields), ...);
  }

  void take(void* address, std::size_t count, std::size_t each) {
    require(count, each);
    left -= count * each;
    if (count > 0) copy(static_cast<char*>(address), count * each);
  }

  void require(std::size_t count, std::size_t each) const {
    if (count > left / each) throw std::invalid_argument("a node is cut short");
  }

  template <class T>
  void field(T& value) {
    take(&value, 1, sizeof value);
  }

  template <class T, class Allocator>
  void field(std::vector<T, Allocator>& values) {
    std::size_t size = values.size();
    field(size);
    require(size, sizeof(T));
    if (size != values.size()) values.resize(size);
    take(values.data(), size, sizeof(T));
  }

  template <class T>
  void field(Matrix<T>& matrix) {
    int rows = matrix.rows(), cols = matrix.cols();
    (*this)(rows, cols);
    require(rows, (cols > 0 ? cols : 1) * sizeof(T));
    require(rows > 0 || cols < 0 ? cols : 0, sizeof(T));
    if (rows != matrix.rows() || cols != matrix.cols()) matrix.resize(rows, cols);
    for (int i = 0; i < rows; ++i) take(matrix[i], cols, sizeof(T));
  }
};

// Only a reader changes the kind.
template <class Copy>
std::size_t archive_kind(const NodeKind& kind, const Copy& copy, bool takes_shared,
                         std::size_t most = std::numeric_limits<std::size_t>::max()) {
  Archive<const Copy&> archive{copy, takes_shared, most};
  std::visit([&](auto& own) { visit_fields(archive, own); }, const_cast<NodeKind&>(kind));
  return most - archive.left;
}

template <std::size_t Index = 0>
NodeKind empty_kind(std::size_t index) {
  if constexpr (Index == std::variant_size_v<NodeKind>) {
    throw std::invalid_argument("a node is of no known kind");
  } else {
    return index == Index ? NodeKind(std::in_place_index<Index>) : empty_kind<Index + 1>(index);
  }
}

}  // namespace

std::shared_ptr<const Parent> make_parent(Contraction contraction, NodeKind kind) {
  const std::size_t bytes = sizeof(Parent) + contraction.size() * sizeof(int) +
                            archive_kind(kind, [](char*, std::size_t) {}, false);
  return std::make_shared<Parent>(
      Parent{std::move(contraction), std::move(kind), static_cast<double>(bytes)});
}

std::string pack_kind(const NodeKind& kind) {
  std::string bytes(1, static_cast<char>(kind.index()));
  archive_kind(kind, [&](char* address, std::size_t size) { bytes.append(address, size); }, true);
  return bytes;
}

NodeKind unpack_kind(std::string_view bytes) {
  if (bytes.empty()) return ColdKind{};
  NodeKind kind = empty_kind(bytes[0]);
  bytes.remove_prefix(1);
  const auto read = [&](char* address, std::size_t size) {
    std::memcpy(address, bytes.data(), size);
    bytes.remove_prefix(size);
  };
  archive_kind(kind, read, true, bytes.size());
  return kind;
}

}  // namespace spherebound
