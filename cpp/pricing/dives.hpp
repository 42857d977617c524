// A tree search for nodes that take microseconds: the best open nodes are explored depth first for
// a fixed amount of work each, side by side. The outcome does not depend on the number of threads.
#pragma once

#include <algorithm>

#include "common/parallel.hpp"
#include "pricing/price_record.hpp"

namespace choiceopt::pricing {

// What one part of the search has found and left out.
struct Findings {
  // Notes the bound of a part that is left out, if it is low enough for that. Failing that, a
  // bound that differs from the best value only by the rounding of terms of this `size` counts as
  // equal to it: a range has no last point to visit, so a value of 0 could not be proven otherwise.
  bool prunes(double bound, double size = 0) {
    if (!(bound <= cutoff)) return bound <= value + 10 * kRounding * size;
    discarded = std::max(discarded, bound);
    return true;
  }

  // Prunes parts from both ends of a row of them, each bounded by `rest` plus its gain. Returns the
  // first that is left, and the one after the last.
  std::pair<std::size_t, std::size_t> survivors(std::span<const double> gains, double rest) {
    std::size_t first = 0, last = gains.size();
    while (first < last && prunes(rest + gains[first])) ++first;
    while (first + 1 < last && prunes(rest + gains[last - 1])) --last;
    return {first, last};
  }

  // Gives up on a part that cannot be split. No bound below its own can then be proven.
  void abandon(double bound) {
    abandoned = std::max(abandoned, bound);
    aim(bound);
  }

  void found(const Prices& prices, double worth) {
    if (!(worth > value)) return;
    best = prices;
    value = worth;
    aim(worth);
  }

  // A little of the gap is kept, since the record adds up a value in another order.
  void aim(double worth) {
    cutoff = std::max(cutoff, worth + 0.99 * (record->cutoff_at(worth) - worth));
  }

  const PriceRecord* record = nullptr;
  double cutoff = -kInfinity, discarded = -kInfinity, abandoned = -kInfinity;
  Prices best;  // empty unless the dive has a plan to show
  double value = -kInfinity;
  std::int64_t nodes = 0, work = 0;
};

// One depth-first exploration. A node has a `bound`, and `rest()` frees what it can do without.
template <class Node>
struct Dive : Findings {
  std::vector<Node> open;  // a stack
};

// Each dive gets a function expand(node, dive) from `make_expand`, which bounds a node and pushes
// its children, and ends after `budget` work. `accept(prices, value)` submits its plan.
// With a budget of 0, only the root is bounded.
template <class Node, class MakeExpand, class Accept>
void search_by_dives(PriceRecord& record, Node root, int threads, std::int64_t budget,
                     MakeExpand make_expand, Accept accept) {
  constexpr std::size_t kBatch = 16;
  const ThreadScope scope(threads);
  auto by_bound = [](const Node& a, const Node& b) { return a.bound < b.bound; };
  std::vector<Node> frontier{std::move(root)};
  double discarded = -kInfinity, abandoned = -kInfinity;
  for (bool first = true; !frontier.empty() && !record.clock().stopped(); first = false) {
    std::vector<Dive<Node>> dives(std::min(kBatch, frontier.size()));
    for (auto& dive : dives) {
      dive.record = &record;
      dive.value = record.value();
      dive.aim(std::max(dive.value, abandoned));
      std::ranges::pop_heap(frontier, by_bound);
      dive.open.push_back(std::move(frontier.back()));
      frontier.pop_back();
    }
    // Longer dives leave fewer nodes behind, so memory grows only as the root of the time.
    const auto length = first ? 1 : budget * (1 + std::ssize(frontier) / 2000);
    parallel_for(static_cast<int>(dives.size()), [&](int index) {
      auto& dive = dives[index];
      if (dive.prunes(dive.open.back().bound)) return dive.open.clear();
      auto expand = make_expand();
      while (!dive.open.empty() && dive.work < length && !record.clock().stopped()) {
        Node node = std::move(dive.open.back());
        dive.open.pop_back();
        if (dive.prunes(node.bound)) continue;
        ++dive.nodes;
        expand(std::move(node), dive);
      }
    });
    for (auto& dive : dives) {
      record.nodes += dive.nodes;
      abandoned = std::max(abandoned, dive.abandoned);
      discarded = std::max({discarded, dive.discarded, dive.abandoned});
      if (!dive.best.empty()) accept(dive.best, dive.value);
      for (Node& node : dive.open) {
        if (frontier.size() > 4 * kBatch) node.rest();
        frontier.push_back(std::move(node));
        std::ranges::push_heap(frontier, by_bound);
      }
    }
    record.tighten(std::max(discarded, frontier.empty() ? -kInfinity : frontier.front().bound));
    if (record.proven() || budget == 0) return;
  }
}

}  // namespace choiceopt::pricing
