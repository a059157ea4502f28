// The open nodes of one search, which several workers take from and add to.
#pragma once

#include <condition_variable>
#include <map>
#include <set>

#include "search/node_solver.hpp"

namespace spherebound {

class Tree {
 public:
  // Takes the best estimate first until the open nodes fill `memory` bytes, and then goes depth
  // first, which adds no more than a node for each level and worker. It takes at most `node_limit`
  // nodes.
  Tree(const Root& root, double memory, std::int64_t node_limit);

  // Solves nodes until none is left or `options.poll` throws.
  void work(const Options& options);

  struct Summary {
    double bound;
    std::int64_t nodes;
    std::int64_t open_nodes;
  };
  Summary summary() const;

 private:
  using Bounds = std::multiset<double>;
  struct Entry {
    Node node;
    Bounds::iterator bound;
  };

  void push(Node node, bool on_stack);
  Entry pop();

  const Root& root_;
  double memory_;
  std::int64_t node_limit_;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::multimap<double, Entry> by_estimate_;
  std::vector<Entry> stack_;
  Bounds bounds_;               // Of the nodes that are waiting or being solved.
  double closed_ = -kInfinity;  // The largest bound of a finished node.
  double bytes_ = 0;
  std::int64_t nodes_ = 0;
};

}  // namespace spherebound
