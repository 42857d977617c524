#include "ranklist/node_lists.hpp"

#include <algorithm>
#include <cmath>

namespace choiceopt::ranklist {

Context::Context(const Lists& lists_, const std::vector<double>& costs_,
                 const FeasibleSet& feasible_, const Plan& hint)
    : lists(lists_), costs(costs_), feasible(feasible_), covers(lists_, feasible_) {
  std::vector<double> differences;
  double total_weight = 0;
  for (int row = 0; row < lists.rows(); ++row) {
    const auto begin = lists.start[row];
    auto k = lists.start[row + 1];
    while (k > begin && lists.reward[k - 1] >= reward_at(lists, row, k)) --k;
    falling.push_back(k);
    total_weight += lists.weight[row];

    // The spread of the rewards down to the row's second choice.
    auto last = first_offered(lists, row, begin, hint);
    if (last < lists.start[row + 1]) last = first_offered(lists, row, last + 1, hint);
    double low = reward_at(lists, row, last), high = low;
    for (k = begin; k < last; ++k)
      low = std::min(low, lists.reward[k]), high = std::max(high, lists.reward[k]);
    if (high > low) differences.push_back(high - low);
  }
  if (lists.rows() == 0) return;
  mean_weight = total_weight / lists.rows();
  if (differences.empty())
    differences.push_back(std::abs(lists.reward[lists.start[1] - 1] - lists.fallback[0]));
  const auto median = differences.begin() + differences.size() / 2;
  std::ranges::nth_element(differences, median);
  unit = *median;
}

NodeLists::NodeLists(const Context& context, const Plan& hint)
    : constant(context.lists.constant), magnitude(std::abs(constant)) {
  const Lists& lists = context.lists;
  for (double cost : context.costs) gains.push_back(-cost);
  for (int source = 0; source < lists.rows(); ++source) {
    const auto begin = lists.start[source], end = lists.start[source + 1];
    const auto choice = first_offered(lists, source, begin, hint);
    const auto tail = std::min(end, std::max(context.falling[source], choice + 1));
    double level = reward_at(lists, source, tail);
    for (auto k = begin; k < tail; ++k) {
      if (hint[lists.option[k]] || context.falling[source] > begin)
        level = std::max(level, lists.reward[k]);
      entries.push_back({lists.reward[k], context.covers.of_entry(k), k == choice ? 1.f : 0, 0, 0});
    }
    rows.push_back({lists.weight[source], reward_at(lists, source, tail), level,
                    tail < end ? tail : -1, source, static_cast<int>(tail - begin)});
  }
}

NodeLists::NodeLists(const Context& context, const NodeLists& from, const Fixings& fixings,
                     double margin)
    : gains(from.gains), constant(from.constant), magnitude(from.magnitude) {
  const Lists& lists = context.lists;
  const Covers& covers = context.covers;
  std::vector<Fix> fix(covers.size());
  for (int cover = 0; cover < covers.size(); ++cover) fix[cover] = fixings[covers.option[cover]];
  rows.reserve(from.rows.size());
  entries.reserve(from.entries.size());

  const Entry* next = from.entries.data();
  for (Row row : from.rows) {
    const std::size_t first = entries.size();
    const Entry* entry = next;
    next += row.size;
    for (; entry < next && fix[entry->cover] != Fix::Open; ++entry)
      if (fix[entry->cover] == Fix::Free) entries.push_back(*entry);
    if (entry < next) row.fallback = entry->reward, row.tail = -1;
    // The level falls by the duals that go, so that the remaining thresholds stay.
    for (; entry < next; ++entry) row.level -= context.unit * entry->mu;

    for (int spare = 0; row.tail >= 0;) {
      const int cover = covers.of_entry(row.tail);
      if (fix[cover] == Fix::Open) {
        row.tail = -1;
        break;
      }
      if (fix[cover] == Fix::Free) {
        // Reading a few entries past the level lets it fall even where rewards are far apart.
        const bool near = entries.size() < first + 2 ||
                          std::max(entries.back().reward, row.fallback) > row.level - margin;
        if (!near && spare <= 0) break;
        spare = near ? 2 : spare - 1;
        entries.push_back({row.fallback, cover, 0, 0, 0});
      }
      row.fallback = reward_at(lists, row.source, ++row.tail);
      if (row.tail == lists.start[row.source + 1]) row.tail = -1;
    }

    while (row.tail < 0 && entries.size() > first && entries.back().reward == row.fallback) {
      row.level -= context.unit * entries.back().mu;
      entries.pop_back();
    }
    row.size = static_cast<int>(entries.size() - first);
    row.level = std::max(row.level, row.fallback);
    if (row.size >= 2) {
      rows.push_back(row);
      continue;
    }
    constant += row.weight * row.fallback;
    magnitude += row.weight * std::abs(row.fallback);
    if (row.size == 1) {
      gains[covers.option[entries.back().cover]] +=
          row.weight * (entries.back().reward - row.fallback);
      entries.pop_back();
    }
  }
}

}  // namespace choiceopt::ranklist
