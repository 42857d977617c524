// The hot loop: one primal-dual step on the LPs of all rows, sixteen rows at a time.
// It works in single precision, which is safe because it only proposes duals for a bound.
#pragma once

#include <vector>

namespace choiceopt::ranklist {

inline constexpr int kLanes = 16;

// Primal steps stay this far below the limit of stability.
inline constexpr float kDamping = 0.8f;

// One position in the lists of sixteen rows.
struct alignas(64) Slice {
  float reward[kLanes], y[kLanes], nu[kLanes], mu[kLanes];
  int slot[kLanes];  // where the entry's cover stands in the tables of a sweep
};

// The sixteen rows themselves; their `length` slices follow those of the block before.
struct alignas(64) Block {
  float weight[kLanes], level[kLanes], floor[kLanes];
  float mu_sum[kLanes], mu_count[kLanes];
  int length;
};

// Tables by slot. Without groups `cover` and `cover_size` are null, and `nu` receives nu - mu.
struct SweepTables {
  const float *x, *cover, *cover_size;
  float *nu, *mu;  // the rows' weighted duals are added here
};

void sweep(std::vector<Block>& blocks, std::vector<Slice>& slices, const SweepTables& tables);

}  // namespace choiceopt::ranklist
