// Shared by the microbenchmarks.
#pragma once

#include <benchmark/benchmark.h>

#include "common/feasible_set.hpp"

// Reports the time per list or matrix entry.
inline void per_entry(benchmark::State& state, std::size_t entries) {
  state.counters["per entry"] = benchmark::Counter(
      static_cast<double>(entries),
      benchmark::Counter::kIsIterationInvariantRate | benchmark::Counter::kInvert);
}

inline choiceopt::FeasibleSet at_most(int size, int options) {
  std::vector<int> all(options);
  for (int option = 0; option < options; ++option) all[option] = option;
  return {options, {0, options}, all, std::vector<double>(options, 1), {0}, {1.0 * size}};
}
