// The best priced plan and the best bound of one solve.
#pragma once

#include "common/score.hpp"
#include "pricing/rules.hpp"

namespace choiceopt::pricing {

class PriceRecord : public Score {
 public:
  // Borrows the rules and the clock.
  PriceRecord(const PriceRules& rules, const Clock& clock, double gap)
      : Score(clock, gap, {}), rules_(rules) {}

  const PriceRules& rules() const { return rules_; }

  // Keeps the plan, whose true value is given, if it is feasible and the best so far.
  bool offer(const Prices& prices, double worth) {
    if (!(worth > value()) || !rules_.contains(prices)) return false;
    const std::lock_guard lock(mutex_);
    if (!raise(worth)) return false;
    prices_ = prices;
    return true;
  }

  std::optional<Prices> prices() const {
    const std::lock_guard lock(mutex_);
    return prices_;
  }

  std::atomic<std::int64_t> nodes{0};

 private:
  const PriceRules& rules_;
  std::optional<Prices> prices_;
};

}  // namespace choiceopt::pricing
