// Lagrangian bounds on a sum of ratios, from multipliers found by the cutting-plane method.
#pragma once

#include "ratios/subproblem.hpp"

namespace choiceopt::ratios {

// Where a row's denominator D, its ratio R and N - tilt * D lie. Good plans tend to keep to a thin
// strip, along which the ratio is often concave.
struct Region {
  // The least and greatest R at this D.
  Interval ratios_at(double at) const {
    return {std::max(ratio.low, tilt + offset.low / at),
            std::min(ratio.high, tilt + offset.high / at)};
  }

  Interval size, ratio;
  double tilt = 0;
  Interval offset{-kInfinity, kInfinity};
};

// The greatest of weight * R - a * N - b * D over a region, and where that is.
struct RowPeak {
  double value, size, ratio;
};
RowPeak row_peak(double weight, const Region& region, double b, double a);

struct DualResult {
  double bound = kInfinity;
  Totals weights;  // the multipliers behind it
  // A mix of plans that nearly attains it. Each one's `value` is its share.
  std::vector<ValuedPlan> mix;
  Totals mean;
};

struct Goal {
  double cutoff;     // a bound below this needs no more work
  double tolerance;  // nor does one this near to the best possible
  double unit;       // the size of the objective's changes
};

// The weights of the objective's tangent at the centre of each row's region, or at these of its Ds.
Totals tangent(const Subproblem& subproblem, const std::vector<Region>& regions,
               std::span<const double> sizes = {});

// Bounds the objective over the plans whose rows lie in their regions. For any weights,
//     objective = (weights . totals) + sum over rows of (weight * R - a * N - b * D)
// less the sums' excess, which is not positive. The subproblem bounds the first part and `row_peak`
// the second. Unless `linked`, the rows' weights stay as they start. The subproblem ends up
// certified.
DualResult bound_objective(Subproblem& subproblem, const std::vector<Region>& regions, Totals start,
                           bool linked, const Goal& goal, const Clock& clock);

// Bounds direction . totals over the plans that meet the sums and have surrogate . totals >= 0.
DualResult bound_direction(Subproblem& subproblem, const Totals& direction, const Totals& surrogate,
                           double surrogate_unit, const Goal& goal, const Clock& clock);

}  // namespace choiceopt::ratios
