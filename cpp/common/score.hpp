// The best value and the best bound of one solve. Any thread may read or update it.
#pragma once

#include <array>
#include <mutex>

#include "common/clock.hpp"
#include "common/types.hpp"

namespace choiceopt {

// Values of plans differ by a multiple of `step`, give or take `error`. A step of 0 says nothing.
struct Lattice {
  double step = 0, error = 0;
};

class Score {
 public:
  // Smaller relative gaps than this are lost in rounding.
  static constexpr double kLeastGap = 1e-9;

  const Clock& clock() const { return clock_; }

  // Notes that no plan is worth more than the greater of `bound` and the best plan.
  void tighten(double bound);

  // Ignores all later offers and bounds, so that readings agree with each other.
  void close();

  double value() const;
  double bound() const;

  // A part of the search whose bound is at most this cannot keep the gap open.
  double cutoff() const { return cutoff_at(value()); }
  double cutoff_at(double value) const;
  bool proven() const { return bound() <= cutoff(); }

  // (seconds, value, bound) after each change.
  std::vector<std::array<double, 3>> history() const;

 protected:
  // Borrows the clock.
  Score(const Clock& clock, double gap, Lattice lattice);

  // Keeps the value of a feasible plan if it is the best so far, and says whether it did.
  bool raise(double value);

  mutable std::recursive_mutex mutex_;

 private:
  void log();

  const Clock& clock_;
  const double gap_;
  const Lattice lattice_;
  bool closed_ = false;
  double value_ = -kInfinity, bound_ = kInfinity;
  std::vector<std::array<double, 3>> history_;
};

}  // namespace choiceopt
