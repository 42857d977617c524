#include "common/record.hpp"

namespace choiceopt {

Record::Record(const Oracle& oracle, const FeasibleSet& feasible, const Clock& clock, double gap)
    : Score(clock, gap, oracle.lattice()), oracle_(oracle), feasible_(feasible) {
  require(oracle.options() == feasible.options(), "oracle and feasible differ in their options");
}

bool Record::offer(const Plan& plan) {
  if (!feasible_.contains(plan)) return false;
  const double worth = oracle_.value(plan);
  const std::lock_guard lock(mutex_);
  if (!raise(worth)) return false;
  plan_ = plan;
  return true;
}

std::optional<Plan> Record::plan() const {
  const std::lock_guard lock(mutex_);
  return plan_;
}

}  // namespace choiceopt
