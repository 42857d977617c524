#include "pricing/market.hpp"

#include <algorithm>

namespace choiceopt::pricing {
namespace {

void require_rows(MatrixView utilities, MatrixView other, std::span<const double> outside,
                  std::span<const double> weights) {
  require(other.rows == utilities.rows && other.columns == utilities.columns &&
              std::ssize(outside) == utilities.rows && std::ssize(weights) == utilities.rows,
          "the tables differ in shape");
}

}  // namespace

Market::Market(MatrixView utilities, MatrixView sensitivity, MatrixView costs,
               std::span<const double> outsides, std::span<const double> weights,
               std::vector<double> fixed)
    : fixed_costs(std::move(fixed)) {
  require_rows(utilities, sensitivity, outsides, weights);
  require_rows(utilities, costs, outsides, weights);
  require(options() == utilities.columns && options() > 0, "fixed costs need one per option");
  offers.reserve(std::size_t(utilities.rows) * options());
  weight.reserve(utilities.rows), outside.reserve(utilities.rows);
  for (int i = 0; i < utilities.rows; ++i) {
    require(weights[i] >= 0 && weights[i] < kInfinity && outsides[i] < kInfinity,
            "a weight or an outside utility is invalid");
    if (weights[i] == 0) continue;
    weight.push_back(weights[i]);
    outside.push_back(outsides[i]);
    for (int j = 0; j < options(); ++j) {
      const Offer offer{utilities(i, j), sensitivity(i, j), costs(i, j)};
      require(offer.utility < kInfinity && std::isfinite(offer.sensitivity + offer.cost),
              "a utility, sensitivity or cost is invalid");
      offers.push_back(offer);
    }
  }
}

double Market::earned(int index, const Prices& prices) const {
  Choice best{outside[index]};
  for (int j = 0; j < options(); ++j)
    if (const Choice next = choice(index, j, prices[j]); next.beats(best)) best = next;
  return best.margin;
}

double Market::fixed_cost(const Prices& prices) const {
  double total = 0;
  for (int j = 0; j < options(); ++j) total += offered(prices[j]) ? fixed_costs[j] : 0;
  return total;
}

double Market::value(const Prices& prices) const {
  long double total = -fixed_cost(prices);
  for (int i = 0; i < rows(); ++i) total += weight[i] * earned(i, prices);
  return static_cast<double>(total);
}

// A row takes shares z that sum to 1, with z <= x and sum U z >= U_c x_c, where c is its choice at
// the plan and utilities U count from its least. With a multiplier m >= 0 on the last inequality,
// the rest is a continuous knapsack with profits r + m U, whose dual at r_c + m U_c gives
//     reward <= r_c + m U_c (1 - x_c) + sum of (r_j - r_c + m (U_j - U_c))+ x_j.
// The least m that zeroes the terms of the offered options makes it tight. No term is negative, so
// each can be capped at the distance from r_c to the greatest reward.
KnapsackCut knapsack_cut(MatrixView utilities, MatrixView rewards, std::span<const double> outside,
                         std::span<const double> weights, const Plan& plan) {
  require_rows(utilities, rewards, outside, weights);
  KnapsackCut cut{0, std::vector<double>(utilities.columns)};
  std::vector<Choice> choices;
  for (int i = 0; i < utilities.rows; ++i) {
    choices.clear();
    if (outside[i] > -kInfinity) choices.push_back({outside[i]});
    for (int j = 0; j < utilities.columns; ++j)
      if (utilities(i, j) >= outside[i] && utilities(i, j) > -kInfinity)
        choices.push_back({utilities(i, j), rewards(i, j), j});
    auto available = [&](const Choice& choice) { return choice.option < 0 || plan[choice.option]; };
    Choice taken;
    double least = kInfinity, most = -kInfinity, m = 0;
    for (const Choice& choice : choices) {
      if (available(choice) && choice.beats(taken)) taken = choice;
      least = std::min(least, choice.utility);
      most = std::max(most, choice.margin);
    }
    require(taken.utility > -kInfinity, "the plan fails a row that must be served");
    for (const Choice& choice : choices)
      if (available(choice) && choice.utility < taken.utility)
        m = std::max(m, (choice.margin - taken.margin) / (taken.utility - choice.utility));
    m = std::min(m, std::numeric_limits<double>::max());
    auto capped = [&](double term) {
      return weights[i] * std::clamp(term, 0.0, most - taken.margin);
    };
    for (const Choice& choice : choices)
      if (!available(choice))
        cut.coefficients[choice.option] +=
            capped(choice.margin - taken.margin + m * (choice.utility - taken.utility));
    const double release = taken.option < 0 ? 0 : capped(m * (taken.utility - least));
    cut.constant += weights[i] * taken.margin + release;
    if (taken.option >= 0) cut.coefficients[taken.option] -= release;
  }
  return cut;
}

}  // namespace choiceopt::pricing
