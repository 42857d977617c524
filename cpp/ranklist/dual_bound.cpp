#include "ranklist/dual_bound.hpp"

#include <algorithm>
#include <cmath>

#include "common/linear_bound.hpp"

namespace choiceopt::ranklist {
namespace {

// Losses are lowered by this factor, to cover rounding.
constexpr double kShaved = 1 - 1e-10;

// Sums over the entries with one cover.
struct Tally {
  double nu = 0, mu = 0, if_open = 0, if_closed = 0, capped = 0;
};

}  // namespace

void dual_bound(const Context& context, const NodeLists& lists, const Iterate& iterate,
                const Fixings& fixings, Estimate& estimate) {
  const Covers& covers = context.covers;
  const int options = context.lists.options;
  std::vector<int> members(covers.size());
  for (int cover = 0; cover < covers.size(); ++cover)
    members[cover] = (fixings[covers.option[cover]] == Fix::Free) +
                     (covers.parent[cover] < 0 ? 0 : members[covers.parent[cover]]);

  std::vector<Tally> tallies(covers.size());
  std::vector<double> surplus(options), slack_after(options);
  double total = lists.constant, magnitude = lists.magnitude, shortfall = 0, ideal = lists.constant;
  const Entry* entries = lists.entries.data();
  for (const Row& row : lists.rows) {
    // The slack of a choice: how far the row's reward then lies below the inequality, at least.
    double threshold = row.level, least_slack = row.level - row.fallback;
    double unserved = 1, lost = 0, best = row.fallback;
    for (int k = row.size - 1; k >= 0; --k) {
      threshold -= context.unit * entries[k].mu;
      surplus[k] = entries[k].reward - threshold;
      slack_after[k] = least_slack;
      best = std::max(best, entries[k].reward);
      unserved -= entries[k].y;
      least_slack = std::min(least_slack, std::max(0.0, -surplus[k]));
    }
    double slack_before = kInfinity, best_before = -kInfinity;
    for (int k = 0; k < row.size; ++k) {
      const Entry& entry = entries[k];
      const double nu = std::max(0.0, surplus[k]), slack = nu - surplus[k];
      const double mu = context.unit * entry.mu;
      const double unused = members[entry.cover] == 1 ? mu : 0;
      Tally& tally = tallies[entry.cover];
      tally.nu += row.weight * nu;
      tally.mu += row.weight * mu;
      tally.if_open += row.weight * (std::min(slack, slack_before + nu) - least_slack);
      tally.if_closed +=
          row.weight * (std::min(slack_after[k], slack_before + unused) - least_slack);
      slack_before = std::min(slack_before, slack);
      lost += entry.y * (surplus[k] - context.unit * entry.nu) +
              iterate.x[covers.option[entry.cover]] * (context.unit * entry.nu - nu);
      best_before = std::max(best_before, entry.reward);
      tally.capped += row.weight * (best - best_before);
    }
    ideal += row.weight * best;
    lost -= unserved * (row.level - row.fallback);
    total += row.weight * (row.level - least_slack);
    shortfall += row.weight * (lost + least_slack);
    magnitude += row.weight * (std::abs(row.level) + std::abs(best) + row.level - threshold);
    entries += row.size;
  }

  std::vector<double> gains = lists.gains;
  estimate.if_open.assign(options, 0);
  estimate.if_closed.assign(options, 0);
  estimate.stake.assign(options, 0);
  std::vector<double> capped(options), unused(options);
  for (int cover = covers.size() - 1; cover >= 0; --cover) {
    const Tally& tally = tallies[cover];
    const int option = covers.option[cover];
    if (covers.parent[cover] >= 0) tallies[covers.parent[cover]].mu += tally.mu;
    if (fixings[option] != Fix::Free) continue;
    gains[option] += tally.nu - tally.mu;
    capped[option] += tally.capped * kShaved;
    estimate.stake[option] += tally.nu + tally.mu;
    estimate.if_open[option] += tally.if_open * kShaved;
    estimate.if_closed[option] += tally.if_closed * kShaved;
  }
  LinearBound planner(context.feasible);
  const double best = planner.maximise(gains, iterate.multipliers, fixings);
  estimate.bound = total + best + kRounding * magnitude;
  if (best > -kInfinity) planner.add_losses(fixings, estimate.if_open, estimate.if_closed);

  // A second bound, with no duals: no row earns more than its best reward, and once an option is
  // offered, no more than the best down to that option. It rules out popular, cheap options.
  ideal += kRounding * magnitude + planner.maximise(lists.gains, {}, fixings);
  if (best > -kInfinity) {
    planner.add_losses(fixings, capped, unused);
    for (int option = 0; option < options; ++option)
      estimate.if_open[option] =
          std::max(estimate.if_open[option], estimate.bound - ideal + capped[option]);
  }
  // The Lagrangian at the current primal and dual values errs only in the second order.
  estimate.limit = total + shortfall;
  for (int option = 0; option < options; ++option)
    estimate.limit += gains[option] * iterate.x[option];
  estimate.point = iterate.x;
}

}  // namespace choiceopt::ranklist
