#include "search/tree/tree.hpp"

#include "search/nodes/node_solver.hpp"

namespace spherebound {

Frontier root_frontier(const Symmetric& q, std::int64_t nodes) {
  Frontier frontier{{}, -kInfinity, nodes};
  if (q.order > 0)
    frontier.open.push_back({make_parent(identity(q.order), {}), {}, absolute_sum(q, 1)});
  return frontier;
}

Tree::Tree(const TreeContext& shared, double memory, Frontier start)
    : shared_(shared), memory_(memory) {
  settle(0, std::move(start));
}

void Tree::push(Node node, bool dive) {
  bytes_ += node.parent->bytes;
  const double bound = node.bound;
  const auto entry = open_.emplace(bound, std::move(node));
  if (dive || bytes_ > memory_) {
    stack_.push_back(entry);
  } else {
    by_estimate_.emplace(entry->second.estimate, entry);
  }
}

Tree::Open::iterator Tree::pop() {
  const auto entry = stack_.back();
  stack_.pop_back();
  bytes_ -= entry->second.parent->bytes;
  return entry;
}

void Tree::close(Open::iterator entry) {
  closed_bound_ = std::max(closed_bound_, entry->first);
  if (shared_.proof != nullptr) shared_.proof->close(entry->second.number);
  open_.erase(entry);
}

// Puts the node to solve next on top of the stack, and closes those that the incumbent has passed.
std::optional<Tree::Open::iterator> Tree::next() {
  while (!stack_.empty() || !by_estimate_.empty()) {
    if (stack_.empty()) stack_.push_back(by_estimate_.extract(--by_estimate_.end()).mapped());
    if (!shared_.incumbent.closes(stack_.back()->first)) return stack_.back();
    close(pop());
  }
  return {};
}

void Tree::work(const Options& options, const std::function<bool(std::int64_t)>& may_start,
                const std::function<void()>& idle) {
  const FloatMode mode(FloatMode::kFlush);
  NodeSolver solver;
  Options own = options;
  const Context context{.log = options.log ? &options.log : nullptr};
  for (;;) {
    options.poll();
    std::unique_lock lock(mutex_);
    if (!next()) {
      if (open_.size() == lent_.size()) return changed_.notify_all();
      if (!idle) changed_.wait_for(lock, std::chrono::milliseconds(10));
      lock.unlock();
      if (idle) idle();
      continue;
    }
    if (!may_start(nodes_)) return;
    auto entry = pop();
    const Node node = entry->second;
    own.seed = options.seed + static_cast<std::uint64_t>(nodes_++);
    // Only a large node has steps that are too long to begin without a look at the clock.
    if (shared_.clock != nullptr && shared_.q.order >= kLeastSparseOrder)
      own.time_limit = std::max(shared_.clock->left(), 0.0);
    const std::int64_t number = nodes_;
    lock.unlock();
    if (options.log) {
      // Past the root, the engines' own lines would drown the search's.
      own.log = [&options, number](std::string_view line) {
        if (number > 1 && !line.starts_with("point")) return;
        options.log("node " + std::to_string(number) + ": " + std::string(line));
      };
    }
    std::optional<Node> child = solver.solve(shared_, node, own, [&](double bound) {
      lock.lock();
      auto handle = open_.extract(entry);
      handle.key() = handle.mapped().bound = std::min(bound, handle.key());
      entry = open_.insert(std::move(handle));
      lock.unlock();
      options.poll();
    });
    lock.lock();
    context.note("node %lld: %s at a bound of %.10g, with %zu others open",
                 static_cast<long long>(number), child ? "branches" : "closed",
                 shared_.units.value(entry->first), open_.size() - 1);
    if (child) {
      closed_bound_ = std::max(closed_bound_, child->excluded);
      Node other = *child;
      other.merge->sign = -other.merge->sign;
      if (shared_.proof != nullptr) {
        const std::uint64_t equal =
            shared_.proof->branch(node.number, child->parent->contraction, *child->merge);
        for (Node* side : {&*child, &other}) side->number = equal + (side->merge->sign < 0);
      }
      push(std::move(other), false);
      // With no point yet, diving finds one sooner. A simplex loses its basis by a jump.
      const bool dives = shared_.incumbent.value() == -kInfinity ||
                         std::holds_alternative<LinearKind>(child->parent->kind);
      push(std::move(*child), dives);
      open_.erase(entry);
    } else {
      close(entry);
    }
    changed_.notify_all();
  }
}

Frontier Tree::lend(int ticket, std::int64_t count) {
  const std::lock_guard lock(mutex_);
  Frontier loan;
  while (std::ssize(loan.open) < count && next()) {
    loan.open.push_back(lent_.emplace(ticket, pop())->second->second);
  }
  return loan;
}

void Tree::settle(int ticket, Frontier rest) {
  const std::lock_guard lock(mutex_);
  for (Node& node : rest.open) push(std::move(node), shared_.incumbent.value() == -kInfinity);
  while (auto handle = lent_.extract(ticket)) open_.erase(handle.mapped());
  closed_bound_ = std::max(closed_bound_, rest.closed_bound);
  nodes_ += rest.nodes;
}

Frontier Tree::frontier() const {
  const std::lock_guard lock(mutex_);
  Frontier frontier{{}, closed_bound_, nodes_};
  for (const auto& entry : open_) frontier.open.push_back(entry.second);
  return frontier;
}

Tree::Summary Tree::summary() const {
  const std::lock_guard lock(mutex_);
  const double bound = std::max(closed_bound_, open_.empty() ? -kInfinity : open_.rbegin()->first);
  return {shared_.incumbent.tighten(bound), nodes_, std::ssize(open_),
          std::ssize(stack_) + std::ssize(by_estimate_)};
}

}  // namespace spherebound
