#include "ratios/branching.hpp"

#include <algorithm>
#include <numeric>

#include "ratios/blend.hpp"

namespace choiceopt::ratios {
namespace {

constexpr int kMostRounded = 4;

bool mixed(double share) { return share > 1e-6 && share < 1 - 1e-6; }

double excess(const Limit& limit, const std::vector<Pick>& mix) {
  double total = -limit.upper;
  for (const Pick& pick : mix)
    for (std::size_t k = 0; k < limit.terms.size(); ++k)
      if (const double price = pick.prices[limit.terms[k].option]; pricing::offered(price))
        total += pick.value * limit.at(k, price);
  return total;
}

// How much of the objective moves with an option, between two prices or its absence.
double swing(const Planner& planner, const Totals& weights, int option, double from, double to) {
  const Totals a = planner.terms(option, from), b = planner.terms(option, to);
  double total = 0;
  for (int k = 0; k < planner.width(); ++k) total += std::abs(weights[k] * (a[k] - b[k]));
  return total;
}

struct Split {
  void consider(Split next) {
    if (option < 0 || next.score > score) *this = next;
  }

  double score = 0, at = 0;
  int option = -1;
};

}  // namespace

bool add_rounding(RatioNode& node, const Relaxed& relaxed, const PriceRules& rules) {
  if (std::ranges::count_if(*node.limits, &Limit::rounded) >= kMostRounded ||
      relaxed.room > 0.7 * node.room_at_rounding || relaxed.error > 0.5 * relaxed.room)
    return false;
  const auto& mix = relaxed.dual.mix;
  const Blend blend(mix, rules.options());
  const Prices& base = std::ranges::max_element(mix, {}, &Pick::value)->prices;
  std::optional<Limit> best;
  double most = 0.01;
  for (std::size_t index = 0; index < node.charges.size(); ++index) {
    const Limit& sum = (*node.limits)[index];
    if (node.charges[index] == 0 || sum.rounded()) continue;
    for (int j = 0, tried = 0; j < rules.options() && tried < 8; ++j) {
      const bool moves = blend.high[j] - blend.low[j] > 0.2 * (node.box.high[j] - node.box.low[j]);
      if (!moves && !mixed(blend.share[j])) continue;
      ++tried;
      auto limit = rounded_limit(rules, node.box, sum, base, j, moves ? blend.low[j] : kNotOffered,
                                 blend.high[j]);
      if (const double next = limit ? excess(*limit, mix) : 0; next > most)
        most = next, best = std::move(limit);
    }
  }
  if (!best) return false;
  const auto limits = std::make_shared<Limits>(*node.limits);
  limits->push_back(std::move(*best));
  node.limits = limits;
  node.charges.push_back(0);
  node.room_at_rounding = relaxed.room;
  return true;
}

// The error grows with the product of a row's ranges of R and of D, so the wider is halved.
std::optional<RatioNode> split_row(RatioNode& node, const Relaxed& relaxed,
                                   const Planner& planner) {
  const auto row = std::ranges::max_element(relaxed.errors) - relaxed.errors.begin();
  const Interval size = relaxed.regions[row].size, ratio = relaxed.regions[row].ratio;
  const Totals& mean = relaxed.dual.mean;
  if (!(size.width() > 1e-7 * size.high)) return std::nullopt;
  const bool vast = size.low < 1e-3 * size.high;
  RatioNode other = node;
  auto cut = [&](Interval Region::* side, Interval range, double inside) {
    inside = inside > range.low ? std::min(inside, range.high) : range.low;
    const double at = std::lerp(inside, std::midpoint(range.low, range.high), 0.5);
    (node.regions[row].*side).high = (other.regions[row].*side).low = at;
    if (inside > at) std::swap(node, other);
  };
  const double shift = planner.shifts()[row];
  if (!vast && 1.7 * ratio.width() / std::max(-ratio.low, ratio.high) > size.width() / size.high)
    cut(&Region::ratio, ratio, mean[2 * row + 1] / mean[2 * row]);
  else
    cut(&Region::size,
        {shift + std::log(std::max(size.low, 1e-100 * size.high)), shift + std::log(size.high)},
        shift + std::log(mean[2 * row]));
  return other;
}

std::optional<RatioNode> split_option(RatioNode& node, const Relaxed& relaxed,
                                      const Planner& planner, const PriceRules& rules,
                                      bool widest) {
  const Box box = node.box;
  const Blend blend(relaxed.dual.mix, rules.options());
  auto moves = [&](int j, double from, double to) {
    return swing(planner, relaxed.dual.weights, j, from, to);
  };
  Split split;
  for (int j = 0; j < rules.options() && !widest; ++j) {
    if (!rules.divisible(box, j)) continue;
    const double x = blend.share[j];
    if (box.fixings[j] == Fix::Free && mixed(x))
      split.consider({x * (1 - x) * moves(j, kNotOffered, blend.mean[j]), box.high[j], j});
    const double low = std::max(blend.low[j], box.low[j]),
                 high = std::min(blend.high[j], box.high[j]);
    // Neighbouring points of a range's grid are no dispute.
    if (!(high - low > (rules.levels(j, box).empty() ? 0.1 * (box.high[j] - box.low[j]) : 0)))
      continue;
    const double part = std::clamp((blend.mean[j] - low) / (high - low), 0.0, 1.0);
    if (const double at = std::lerp(low, high, std::clamp(part, 0.2, 0.8)); at < box.high[j])
      split.consider({x * part * (1 - part) * moves(j, low, high), at, j});
  }
  widest = split.option < 0;
  for (int j = 0; j < rules.options() && widest; ++j) {
    if (!rules.divisible(box, j)) continue;
    if (box.low[j] < box.high[j])
      split.consider(
          {moves(j, box.low[j], box.high[j]) + planner.looseness(j), rules.middle(box, j), j});
    if (box.fixings[j] == Fix::Free)
      split.consider({2 * moves(j, kNotOffered, box.high[j]), box.high[j], j});
  }
  if (split.option < 0) return std::nullopt;
  RatioNode other = node;
  std::tie(node.box, other.box) = rules.split(box, split.option, split.at);
  if (!(blend.share[split.option] > 0.5 && blend.mean[split.option] <= split.at))
    std::swap(node, other);
  return other;
}

}  // namespace choiceopt::ratios
