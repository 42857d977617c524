// A capture problem as the user gave it, dense or compressed, and the true value of its plans.
#pragma once

#include <optional>

#include "common/types.hpp"

namespace choiceopt::capture {

struct Input {
  // One row's stored pairs. A dense row stores them all.
  struct Row {
    int option(int k) const { return options ? options[k] : k; }
    double utility(int k) const { return utilities[k * utility_stride]; }
    double reward(int k) const { return rewards ? rewards[k * reward_stride] : 1; }

    int size;
    const int* options;
    const double *utilities, *rewards;
    std::ptrdiff_t utility_stride, reward_stride;
  };

  int rows() const { return static_cast<int>(weights.size()); }
  int options() const { return static_cast<int>(costs.size()); }
  bool dense() const { return start.empty(); }
  std::int64_t pairs() const { return std::int64_t{utilities.rows} * utilities.columns; }
  Row row(int index) const;
  void check() const;
  double value(const Plan& plan) const;

  // Borrowed: rows x options, or one line with the entries that `start` and `option` describe.
  MatrixView utilities;
  std::optional<MatrixView> rewards;  // laid out alike; without them, every reward is 1
  std::vector<std::int64_t> start;
  std::vector<int> option;
  std::vector<double> outside, weights, costs;
  bool cover;  // a row takes any option that is as good as its outside one; else it is a logit
};

}  // namespace choiceopt::capture
