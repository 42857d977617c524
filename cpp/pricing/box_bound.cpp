#include "pricing/box_bound.hpp"

#include <algorithm>

#include "common/simd.hpp"

namespace choiceopt::pricing {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

// The highest allowed price at which an offer's utility is still at least `bar`, or a little more.
CHOICEOPT_KERNEL double highest_price(const Offer& offer, const Bins& bins, double high,
                                      double bar) {
  if (offer.at(high) >= bar) return high;
  const double slack = 4 * kEpsilon * (std::abs(bar) + std::abs(offer.utility));
  const double price = std::min(high, (bar - offer.utility - slack) / offer.sensitivity);
  int bin = static_cast<int>(
      std::clamp((price - bins.bottom[0]) * bins.per_price, 0.0, bins.count - 1.0));
  while (bin + 1 < bins.count && bins.bottom[bin + 1] <= price) ++bin;
  while (bin > 0 && bins.bottom[bin] > price) --bin;
  return std::min(price, bins.top[bin]);
}

// A row can take an option only at a price where its utility reaches the bar: the greatest of the
// outside utility and the worst utilities of the other options that must be offered. That caps the
// margin of each candidate. With the best cap owed to option k and the next best being `second`,
//     reward <= second + (margin of k - second)+  while k reaches the bar, and second otherwise;
// and where k beats the best utility of every other candidate, the reward is the margin of k.
CHOICEOPT_KERNEL void bound_rows(const Market& market, const Rows& before, Rows& after,
                                 BoxBound& bound) {
  double base = 0, size = 0;
  for (int row : before.unsettled) {
    const Offer* offers = market.row(row);
    const double outside = market.outside[row], weight = market.weight[row];
    double bar = outside, lower_bar = -kInfinity, top = outside, lower_top = -kInfinity;
    for (auto& live : bound.live) {
      const double a = offers[live.option].at(live.low), b = offers[live.option].at(live.high);
      live.best = std::max(a, b);
      live.worst = std::min(a, b) + live.absent;
      lower_bar = std::max(lower_bar, std::min(bar, live.worst));
      bar = std::max(bar, live.worst);
      lower_top = std::max(lower_top, std::min(top, live.best));
      top = std::max(top, live.best);
    }
    const double least = std::max(bar, std::numeric_limits<double>::lowest());
    if (lower_top < least) {
      if (top == outside) continue;
      const int option = std::ranges::find(bound.live, top, &BoxBound::Live::best)->option;
      after.weight[option] += weight;
      after.cost[option] += weight * offers[option].cost;
      continue;
    }
    after.unsettled.push_back(row);
    double first = -kInfinity, second = outside >= least ? 0 : -kInfinity, first_price = 0;
    const BoxBound::Live* leader = nullptr;
    for (const auto& live : bound.live) {
      if (live.best < least) continue;
      const Offer& offer = offers[live.option];
      Bins& bins = bound.bins[live.option];
      const double price =
          highest_price(offer, bins, live.high, live.worst == bar ? lower_bar : bar);
      const double margin = price - offer.cost;
      bins.doubt +=
          weight * (live.high - live.low + (live.absent < 0 ? 0.5 * std::abs(margin) : 0));
      second = std::max(second, std::min(first, margin));
      if (margin > first) first = margin, first_price = price, leader = &live;
    }
    const Offer& offer = offers[leader->option];
    Bins& bins = bound.bins[leader->option];
    const double reach = leader->worst == bar ? lower_bar : bar;
    const double sure = leader->best == top ? lower_top : top;
    const double offset = offer.cost + second;
#pragma omp simd
    for (int bin = 0; bin < kBins; ++bin) {
      const double a = offer.at(bins.bottom[bin]), b = offer.at(bins.top[bin]);
      const double best = a > b ? a : b, worst = a > b ? b : a;
      const double gain = (bins.top[bin] < first_price ? bins.top[bin] : first_price) - offset;
      const bool counts = (worst > sure) | ((best >= reach) & (gain > 0));
      bins.gain[bin] += counts ? weight * gain : 0;
    }
    base += weight * second;
    size += weight * std::abs(second);
    bins.size += weight * (std::abs(first_price) + std::abs(offer.cost));
  }
  bound.base = base + kRounding * size;
  bound.size = size;
}

}  // namespace

double value_in_box(const Market& market, const Rows& rows, const Prices& prices) {
  double value = -market.fixed_cost(prices);
  for (int j = 0; j < market.options(); ++j)
    if (offered(prices[j])) value += rows.weight[j] * prices[j] - rows.cost[j];
  for (int row : rows.unsettled) value += market.weight[row] * market.earned(row, prices);
  return value;
}

void Bins::cut(double low, double high, std::span<const double> levels) {
  const auto many = std::ssize(levels);
  count = low == high ? 1 : many ? static_cast<int>(std::min<std::ptrdiff_t>(many, kBins)) : kBins;
  for (int bin = 0; bin < kBins; ++bin) {
    const int own = std::min(bin, count - 1);
    if (many) {
      bottom[bin] = levels[own * many / count];
      top[bin] = levels[(own + 1) * many / count - 1];
    } else {
      bottom[bin] = own ? top[own - 1] : low;
      top[bin] = own + 1 < count ? std::min(high, low + (high - low) * (own + 1) / count) : high;
    }
  }
  const double span = bottom[count - 1] - low;
  per_price = span > 1e-300 ? (count - 1) / span : 0;
  gain.fill(0);
  doubt = size = 0;
}

void BoxBound::compute(const Market& market, const PriceRules& rules, const Box& box,
                       const Rows& before, Rows& after) {
  bins.resize(market.options());
  live.clear();
  for (int j = 0; j < market.options(); ++j) {
    if (box.fixings[j] == Fix::Closed) continue;
    bins[j].cut(box.low[j], box.high[j], rules.levels(j, box));
    live.push_back(
        {j, box.low[j], box.high[j], box.fixings[j] == Fix::Free ? -kInfinity : 0, 0, 0});
  }
  after.weight = before.weight;
  after.cost = before.cost;
  after.unsettled.clear();
  after.unsettled.reserve(before.unsettled.size());
  vectorised<bound_rows>(market, before, after, *this);
  for (const Live& option : live) {
    const int j = option.option;
    const double weight = after.weight[j], cost = after.cost[j] + market.fixed_costs[j];
    bins[j].size +=
        weight * std::abs(option.high) + std::abs(after.cost[j]) + std::abs(market.fixed_costs[j]);
    for (int bin = 0; bin < kBins; ++bin)
      bins[j].gain[bin] += weight * bins[j].top[bin] - cost + kRounding * bins[j].size;
  }
}

}  // namespace choiceopt::pricing
