// Moves a node's primal and dual values toward the optimum of its LP.
#pragma once

#include "common/projection.hpp"
#include "ranklist/node_lists.hpp"
#include "ranklist/sweep.hpp"

namespace choiceopt::ranklist {

// The planner's side of the LP, and the step sizes.
struct Iterate {
  std::vector<double> x;
  std::vector<double> multipliers;  // one per constraint
  double scale;                     // how far a dual moves for a unit of primal violation

  // An entry whose reward is this close to its threshold may be chosen within a round.
  double margin() const { return 0.1 * scale; }
};

// Works on the entries that are active or nearly so, copied into the layout that `sweep` reads.
class PrimalDual {
 public:
  // The lists must be narrowed to the fixings.
  PrimalDual(const Context& context, NodeLists& lists, Iterate& iterate, const Fixings& fixings);

  // Runs the iterations and writes the outcome back. Returns the work done.
  std::int64_t run(int iterations, const Clock& clock);

 private:
  struct Span {
    int row;
    std::size_t first;
    int size;
  };

  void number_slots(const Fixings& fixings);
  void select();
  void pack();
  void step_planner();
  void unpack();

  const Context& context_;
  NodeLists& lists_;
  Iterate& iterate_;
  const Projection projection_;

  // Slots are the covers that still differ; the free options come first, and the last is padding.
  std::vector<int> slot_of_, slot_option_, slot_parent_;
  bool groups_ = false;
  std::vector<float> x_table_, cover_table_, size_table_, nu_table_, mu_table_;

  std::vector<Span> spans_;  // per row, longest first: its part of `working_`
  std::vector<Entry*> working_;
  std::vector<Block> blocks_;
  std::vector<Slice> slices_;
  std::vector<double> x_, step_, gain_, next_;  // by free option
};

}  // namespace choiceopt::ranklist
