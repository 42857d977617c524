// The whole search for rows that take the offered option which earns most.
#pragma once

#include "median/input.hpp"
#include "pricing/price_record.hpp"

namespace choiceopt::median {

// Gives the record plans and bounds until it is proven or stopped, or a row turns out to prefer an
// option that earns less. `feasible` may leave out the rules that rows must be served. `ratio` is
// about how many options there are for each one offered, and only guides the start.
void search(const Input& input, const FeasibleSet& feasible, pricing::PriceRecord& record,
            int ratio, int threads);

}  // namespace choiceopt::median
