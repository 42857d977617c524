// First-choice demand as the user gave it, dense or in compressed rows. All of it is borrowed.
#pragma once

#include <span>

#include "common/types.hpp"

namespace choiceopt::median {

struct Input {
  int rows() const { return static_cast<int>(outside.size()); }
  int options() const { return static_cast<int>(costs.size()); }
  bool dense() const { return start.empty(); }

  // In a compressed input, `utilities` is one line of all stored pairs. So is `rewards` if
  // `rewards_by_pair`; otherwise it is rows x options.
  MatrixView utilities, rewards;
  std::span<const std::int64_t> start;
  std::span<const int> index;
  bool rewards_by_pair;
  std::span<const double> outside, weights, costs;
};

// Whether a few rows, evenly spread, take the offered option that earns most.
bool seems_aligned(const Input& input);

}  // namespace choiceopt::median
