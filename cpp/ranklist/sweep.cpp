#include "ranklist/sweep.hpp"

#include "common/simd.hpp"

namespace choiceopt::ranklist {
namespace {

CHOICEOPT_KERNEL float positive(float value) { return value > 0 ? value : 0; }

// A Chambolle-Pock step with diagonal step sizes: each is one over the number of variables that
// it is coupled to. Counting only those that are nonzero now, a handful where a list has hundreds,
// makes the steps that much longer.
template <bool kGroups>
CHOICEOPT_KERNEL void sweep_blocks(std::vector<Block>& blocks, Slice* slice,
                                   const SweepTables& tables) {
  const float* const x_table = tables.x;
  const float* const cover_table = tables.cover;
  const float* const size_table = tables.cover_size;
  float* const nu_table = tables.nu;
  float* const mu_table = tables.mu;
  for (Block& block : blocks) {
    alignas(64) float threshold[kLanes], coupled[kLanes], z[kLanes], shares[kLanes];
    alignas(64) float mu_sum[kLanes], mu_count[kLanes], to_nu[kLanes], to_mu[kLanes];
#pragma omp simd
    for (int i = 0; i < kLanes; ++i) {
      threshold[i] = block.level[i] - block.mu_sum[i];
      coupled[i] = block.mu_count[i] + 2;
      z[i] = shares[i] = mu_sum[i] = mu_count[i] = 0;
    }
    for (const Slice* const end = slice + block.length; slice < end; ++slice) {
      Slice& s = *slice;
#pragma omp simd
      for (int i = 0; i < kLanes; ++i) {
        const float x = x_table[s.slot[i]];
        const float cover = kGroups ? cover_table[s.slot[i]] : x;
        const float members = kGroups ? size_table[s.slot[i]] : 1;
        const float old_y = s.y[i], old_nu = s.nu[i], old_mu = s.mu[i];
        const float y =
            positive(old_y + kDamping / coupled[i] * (s.reward[i] - old_nu - threshold[i]));
        const float ahead = 2 * y - old_y;
        z[i] += ahead;
        shares[i] += y + old_y > 0 ? 1.f : 0.f;
        const float nu = positive(old_nu + 0.5f * (ahead - x));
        const float mu = positive(old_mu + (cover - z[i]) / (shares[i] + members));
        threshold[i] += old_mu;
        coupled[i] -= old_mu > 0 ? 1.f : 0.f;
        mu_sum[i] += mu;
        mu_count[i] += mu > 0 ? 1.f : 0.f;
        s.y[i] = y;
        s.nu[i] = nu;
        s.mu[i] = mu;
        to_nu[i] = block.weight[i] * (kGroups ? nu : nu - mu);
        if constexpr (kGroups) to_mu[i] = block.weight[i] * mu;
      }
      for (int i = 0; i < kLanes; ++i) {
        const int slot = s.slot[i];
        nu_table[slot] += to_nu[i];
        if constexpr (kGroups) mu_table[slot] += to_mu[i];
      }
    }
#pragma omp simd
    for (int i = 0; i < kLanes; ++i) {
      const float level = block.level[i] + (z[i] - 1) / (shares[i] > 1 ? shares[i] : 1);
      block.level[i] = level > block.floor[i] ? level : block.floor[i];
      block.mu_sum[i] = mu_sum[i];
      block.mu_count[i] = mu_count[i];
    }
  }
}

}  // namespace

void sweep(std::vector<Block>& blocks, std::vector<Slice>& slices, const SweepTables& tables) {
  if (tables.cover)
    vectorised<sweep_blocks<true>>(blocks, slices.data(), tables);
  else
    vectorised<sweep_blocks<false>>(blocks, slices.data(), tables);
}

}  // namespace choiceopt::ranklist
