// The best plan and the best bound of one solve. Any thread may read or update it.
#pragma once

#include <optional>

#include "common/oracle.hpp"

namespace choiceopt {

class Record : public Score {
 public:
  // Borrows all three objects.
  Record(const Oracle& oracle, const FeasibleSet& feasible, const Clock& clock, double gap);

  const Oracle& oracle() const { return oracle_; }
  const FeasibleSet& feasible() const { return feasible_; }

  // Keeps the plan if it is feasible and better than the best so far, and says whether it did.
  bool offer(const Plan& plan);

  std::optional<Plan> plan() const;

  // The members of each group are levels in order, so a search may branch on intervals of them.
  bool ordered_groups = false;

  int threads = 1;  // for the searches that report here

 private:
  const Oracle& oracle_;
  const FeasibleSet& feasible_;
  std::optional<Plan> plan_;
};

}  // namespace choiceopt
