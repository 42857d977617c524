#include "ratios/curves.hpp"

namespace choiceopt::ratios {

Curves::Curves(std::vector<double> weights, std::vector<double> steady, std::vector<double> costs)
    : weights_(std::move(weights)), steady_(std::move(steady)), costs_(std::move(costs)) {
  require(steady_.size() == weights_.size(), "steady needs one number per row");
  for (double weight : weights_) require(weight > 0 && weight < kInfinity, "a weight is invalid");
}

void Curves::require_covers(const PriceRules& rules) const {
  require(rules.options() == options(), "curves and rules differ in their options");
}

double Curves::value(const Prices& prices) const {
  const PriceBox point = PriceBox::of(prices);
  std::vector<double> shifts(rows()), totals(2 * rows()), terms(2 * rows());
  for (int row = 0; row < rows(); ++row) shifts[row] = log_size(row, point).high;
  constants(shifts.data(), totals.data());
  double value = 0;
  for (int j = 0; j < options(); ++j) {
    if (!pricing::offered(prices[j])) continue;
    at(j, prices[j], shifts.data(), terms.data());
    for (int k = 0; k < 2 * rows(); ++k) totals[k] += terms[k];
    value -= costs_[j];
  }
  for (int row = 0; row < rows(); ++row)
    value += weight(row) * totals[2 * row + 1] / totals[2 * row];
  return std::isnan(value) ? -kInfinity : value;
}

}  // namespace choiceopt::ratios
