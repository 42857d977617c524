// The exact search over boxes of prices.
#pragma once

#include "pricing/market.hpp"
#include "pricing/price_record.hpp"

namespace choiceopt::pricing {

// Runs until the record's gap is closed or its clock stops. With `root_only`, bounds one box.
void search_boxes(const Market& market, PriceRecord& record, int threads, bool root_only);

}  // namespace choiceopt::pricing
