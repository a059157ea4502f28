#include "search/tree.hpp"

namespace spherebound {

Tree::Tree(const Root& root, double memory, std::int64_t node_limit)
    : root_(root), memory_(memory), node_limit_(node_limit) {
  const auto top = std::make_shared<Parent>();
  for (int i = 0; i < root.q.order; ++i) top->contraction.push_back(literal(i, 1));
  const auto stored = as_vector(root.q.stored());
  push({top, {}, stored.lpNorm<1>() * (1 + kEpsilon * static_cast<double>(stored.size()))}, false);
}

void Tree::push(Node node, bool on_stack) {
  bytes_ += node.parent->bytes();
  const double bound = node.bound;
  const double estimate = node.estimate;
  Entry entry{std::move(node), bounds_.insert(bound)};
  if (on_stack) {
    stack_.push_back(std::move(entry));
  } else {
    by_estimate_.emplace(estimate, std::move(entry));
  }
}

Tree::Entry Tree::pop() {
  if (stack_.empty())
    stack_.push_back(std::move(by_estimate_.extract(std::prev(by_estimate_.end())).mapped()));
  Entry entry = std::move(stack_.back());
  stack_.pop_back();
  bytes_ -= entry.node.parent->bytes();
  return entry;
}

void Tree::work(const Options& options) {
  const FloatMode mode(FloatMode::kFlush);
  NodeSolver solver;
  Options own = options;
  for (;;) {
    options.poll();
    std::unique_lock lock(mutex_);
    if (bounds_.empty()) return;
    if (stack_.empty() && by_estimate_.empty()) {
      changed_.wait_for(lock, std::chrono::milliseconds(10));
      continue;
    }
    Entry entry = pop();
    std::optional<Node> child;
    if (entry.node.bound > root_.incumbent.threshold()) {
      if (nodes_ == node_limit_) return;
      own.seed = options.seed + static_cast<std::uint64_t>(nodes_++);
      lock.unlock();
      child = solver.solve(root_, entry.node, own, [&](double bound) {
        const std::lock_guard guard(mutex_);
        if (!(bound < *entry.bound)) return;
        bounds_.erase(entry.bound);
        entry.bound = bounds_.insert(bound);
      });
      lock.lock();
    }
    if (child) {
      // With no point yet, diving finds one sooner.
      const bool dive = bytes_ > memory_ || root_.incumbent.value() == -kInfinity;
      Node other = *child;
      other.merge->sign = -other.merge->sign;
      push(std::move(other), bytes_ > memory_);
      push(std::move(*child), dive);
    } else {
      closed_ = std::max(closed_, *entry.bound);
    }
    bounds_.erase(entry.bound);
    changed_.notify_all();
  }
}

Tree::Summary Tree::summary() const {
  const std::lock_guard lock(mutex_);
  const double bound = bounds_.empty() ? closed_ : std::max(closed_, *bounds_.rbegin());
  return {root_.incumbent.tighten(bound), nodes_, std::ssize(bounds_)};
}

}  // namespace spherebound
