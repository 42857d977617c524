// The search for a few picks from many options. It goes on in portions of work,
// and takes the same course on any number of threads.
#pragma once

#include <random>

#include "picks/explorer.hpp"

namespace choiceopt::picks {

class PickSearch {
 public:
  // Borrows `feasible`. Throws Stopped if the source's clock does.
  PickSearch(Source source, const FeasibleSet& feasible, std::vector<double> costs, double gap);
  PickSearch(const PickSearch&) = delete;

  // Keeps a plan from elsewhere if it is feasible and the best so far.
  void adopt(const Plan& plan);

  // Goes on until it has done about this much more work, has finished, or the clock stops.
  void advance(std::int64_t amount);

  // An estimate of the work of the whole search, from random dives that take about `amount`.
  double forecast(std::int64_t amount);

  int options() const { return source_.options; }
  Plan plan() const { return common_.plan(best_.picked); }
  double value() const { return best_.value; }

  double bound;  // no plan is worth more than the greater of this and value()
  bool finished = false;
  std::int64_t work = 0, nodes = 0;

 private:
  // One pass over all plans, shared among a fixed number of explorers.
  struct Pass {
    std::vector<Explorer> explorers;
    std::int64_t work = 0;
    bool over = true;
  };

  Explorer explorer(double target = -kInfinity) const;
  void collect(Explorer& explorer);
  void begin(Pass& pass, double target);
  void share_out(Pass& pass);
  void round(Pass& pass);
  void improve();

  const Source source_;
  SharedData common_;
  Incumbent best_;
  double polished_ = -kInfinity;             // the value of the last plan that no swap improved
  std::int64_t checking_ = 0, kicking_ = 0;  // parts of the work
  int failures_ = 0;
  std::mt19937 random_;
  Pass proof_, scout_;
};

}  // namespace choiceopt::picks
