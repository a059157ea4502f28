// The open nodes of one search, which several workers take from and add to.
#pragma once

#include <condition_variable>
#include <map>

#include "search/tree/node.hpp"

namespace spherebound {

// Every point is in one of the open nodes, or has at most the value `closed_bound`.
struct Frontier {
  std::vector<Node> open;
  double closed_bound = -kInfinity;
  std::int64_t nodes = 0;  // That were started.
};

// The root alone, which counts on from `nodes`.
Frontier root_frontier(const Symmetric& q, std::int64_t nodes);

class Tree {
 public:
  // Takes the best estimate first until the open nodes fill `memory` bytes, and then goes depth
  // first, which adds no more than a node for each level and worker.
  Tree(const TreeContext& shared, double memory, Frontier start);

  // Solves nodes until none is left, `options.poll` throws, or `may_start` says no when it is asked
  // with the number of nodes so far.
  // While it has no node, it runs `idle`, if there is one.
  void work(const Options& options, const std::function<bool(std::int64_t)>& may_start,
            const std::function<void()>& idle);

  // Sets up to `count` waiting nodes aside, under this ticket, for work elsewhere. They stay open
  // until `settle` replaces them with what that work has left of them.
  Frontier lend(int ticket, std::int64_t count);
  void settle(int ticket, Frontier rest);

  // Nodes that are being solved or are lent count as open.
  Frontier frontier() const;

  struct Summary {
    double bound;
    std::int64_t nodes;
    std::int64_t open_nodes;
    std::int64_t waiting_nodes;
  };
  Summary summary() const;

 private:
  using Open = std::multimap<double, Node>;  // By bound.

  void push(Node node, bool dive);
  std::optional<Open::iterator> next();
  Open::iterator pop();
  void close(Open::iterator entry);

  const TreeContext& shared_;
  double memory_;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  Open open_;
  // The waiting nodes are in one of these two. The stack goes first.
  std::multimap<double, Open::iterator> by_estimate_;
  std::vector<Open::iterator> stack_;
  std::multimap<int, Open::iterator> lent_;
  double closed_bound_ = -kInfinity;
  double bytes_ = 0;  // Of the waiting nodes.
  std::int64_t nodes_ = 0;
};

}  // namespace spherebound
