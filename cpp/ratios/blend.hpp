// Rounds a mix of plans to one.
#pragma once

#include "ratios/planner.hpp"

namespace choiceopt::ratios {

// The mix of a dual as one plan: what is mostly offered, at its mean price.
struct Blend {
  Blend(const std::vector<Pick>& mix, int options);

  std::optional<Prices> fit(const PriceRules& rules, const Box& box) const;

  std::vector<double> share, mean, low, high;  // per option; the last three where it is offered
};

}  // namespace choiceopt::ratios
