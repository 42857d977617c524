// The best plan and the best bound of one solve. Any thread may read or update it.
#pragma once

#include <array>
#include <mutex>
#include <optional>

#include "common/oracle.hpp"

namespace choiceopt {

class Record {
 public:
  // Smaller relative gaps than this are lost in rounding.
  static constexpr double kLeastGap = 1e-9;

  // Borrows all three objects.
  Record(const Oracle& oracle, const FeasibleSet& feasible, const Clock& clock, double gap);

  const Oracle& oracle() const { return oracle_; }
  const FeasibleSet& feasible() const { return feasible_; }
  const Clock& clock() const { return clock_; }

  // Keeps the plan if it is feasible and better than the best so far, and says whether it did.
  bool offer(const Plan& plan);

  // Notes that no plan is worth more than the greater of `bound` and the best plan.
  void tighten(double bound);

  // Ignores all later offers and bounds, so that readings agree with each other.
  void close();

  std::optional<Plan> plan() const;
  double value() const;
  double bound() const;

  // A part of the search whose bound is at most this cannot keep the gap open.
  double cutoff() const;
  bool proven() const { return bound() <= cutoff(); }

  // (seconds, value, bound) after each change.
  std::vector<std::array<double, 3>> history() const;

 private:
  void log();

  const Oracle& oracle_;
  const FeasibleSet& feasible_;
  const Clock& clock_;
  const double gap_;
  const Lattice lattice_;
  mutable std::recursive_mutex mutex_;
  bool closed_ = false;
  std::optional<Plan> plan_;
  double value_ = -kInfinity, bound_ = kInfinity;
  std::vector<std::array<double, 3>> history_;
};

}  // namespace choiceopt
